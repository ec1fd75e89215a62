namespace Dvr.Bench;

/// <summary>Every known optimum, on both sizes of network, in both modes and with both splits.</summary>
internal static class Optima
{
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
                faults += known.Fault(result) is null ? 0 : 1;
                Console.Write($"{result.Passes, 7}{(known.Fault(result) is { } fault ? $" FAULT: {fault}" : "")}");
            }

            Console.WriteLine();
        }

        Console.WriteLine(
            $"{results.Count - faults} of {results.Count} runs are right, in {results.Sum(result => result.Elapsed.TotalSeconds):F0} s. Geometric means: "
                + $"{Mean(result => result.Passes):F1} passes, {Mean(result => result.Rounds):F0} rounds, simulated time {Mean(result => result.SimulatedTime):F0}."
        );
        return faults == 0 ? 0 : 1;

        double Mean(Func<TrainingResult, double> figure) =>
            Math.Exp(results.Average(result => Math.Log(figure(result))));
    }
}
