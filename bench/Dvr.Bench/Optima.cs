namespace Dvr.Bench;

/// <summary>Every known optimum, on both sizes of network, in both modes and with both splits.</summary>
internal static class Optima
{
    /// <summary>The hard problems, each in both modes.</summary>
    public static async Task<int> RunHard()
    {
        foreach (var (file, options, _) in HardProblem.All)
        {
            Console.Write($"{file, -22} {options.Loss, -14} {options.Lambda, -6:0e0} {options.Nodes, 2} nodes");
            foreach (var mode in Enum.GetValues<TrainingMode>())
            {
                var result = await new Trainer(options with { Mode = mode }, Tool.System).TrainAsync(
                    RealData.Load(file)
                );
                Console.Write($"   {mode}: {result.Passes, 4} passes, {result.Rounds, 5} rounds");
            }

            Console.WriteLine();
        }

        return 0;
    }

    public static async Task<int> Run()
    {
        var results = new List<TrainingResult>();
        var faults = 0;
        Console.WriteLine($"{"passes on 4 nodes, then 16; sync, then edge-async; random, then by-label", 100}");
        foreach (var known in RealData.Optima())
        {
            Console.Write($"{known.File, -22} {known.Loss, -14} {known.Lambda, -6:0e0}");
            foreach (var options in RealData.Layouts(known.Options))
            {
                var result = await new Trainer(options, Tool.System).TrainAsync(RealData.Load(known.File));
                results.Add(result);
                Console.Write($"{result.Passes, 7}");
                if (known.Fault(result) is { } fault)
                {
                    faults++;
                    Console.Write($" FAULT: {fault}");
                }
            }

            Console.WriteLine();
        }

        var seconds = results.Sum(result => result.Elapsed.TotalSeconds);
        var passes = Mean(result => result.Passes);
        var rounds = Mean(result => result.Rounds);
        var time = Mean(result => result.SimulatedTime);
        Console.WriteLine($"{results.Count - faults} of {results.Count} runs are right, in {seconds:F0} s.");
        Console.WriteLine($"The slowest takes {results.Max(result => result.Passes):N0} passes.");
        Console.WriteLine($"Geometric means: {passes:F1} passes, {rounds:F0} rounds, simulated time {time:F0}.");
        return faults == 0 ? 0 : 1;

        double Mean(Func<TrainingResult, double> figure) =>
            Math.Exp(results.Average(result => Math.Log(figure(result))));
    }
}
