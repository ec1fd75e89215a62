namespace Dvr.Bench;

/// <summary>The actors against the same state machines in a bare parallel loop, on 81 nodes.</summary>
internal static class ActorCost
{
    public static async Task<int> Run(string file)
    {
        var data = Dataset.Load(file);
        var options = new TrainingOptions
        {
            Nodes = 81,
            Lambda = 1e-5,
            Intercept = false,
        };
        List<TrainingResult> actors = [];
        List<TrainingResult> loop = [];
        for (var turn = 0; turn < 5; turn++)
        {
            GC.Collect();
            actors.Add(await new Trainer(options, Tool.System).TrainAsync(data));
            GC.Collect();
            loop.Add(LockstepNetwork.Train([data], options, parallel: true));
        }

        if (actors.Concat(loop).DistinctBy(result => result.Model.WeightsSha256).Count() > 1)
        {
            throw new InvalidOperationException("The models differ.");
        }

        var ratio = Median(actors) / Median(loop);
        Console.WriteLine($"actors {Median(actors):F2} s, bare parallel loop {Median(loop):F2} s: ratio {ratio:F2}");
        return 0;

        static double Median(List<TrainingResult> results) =>
            results.Select(result => result.Elapsed.TotalSeconds).Order().ElementAt(results.Count / 2);
    }
}
