using System.Diagnostics;

namespace Dvr.Bench;

/// <summary>
/// Kills sites at seeded random points from their launch to their last message, restarts them, and compares the model's
/// bits.
/// </summary>
internal static class Crashes
{
    private static readonly int[][] Victims =
    [
        [0],
        [1],
        [2],
        [0, 1],
        [1, 2],
        [0, 2],
        [0, 1, 2],
    ];

    public static async Task<int> Run(int trials)
    {
        using var scratch = new ScratchFolder();
        var files = scratch.SplitFile(RealData.Path(RealData.Rcv1), 3);
        var random = new Random(1);
        var wrong = 0;
        var joining = 3.0;
        var undisturbed = new ProcessResult?[2];
        for (var trial = 0; trial < trials; trial++)
        {
            var mode = trial % 2 == 0 ? "sync" : "edge-async";
            using var sites = new SiteCluster(
                files,
                $"lambda = 1e-5, tau = 250, mode = {mode}, checkpoint-interval = 0, cluster.linger = 8s",
                tls: true
            );
            var expected = undisturbed[trial % 2] ??= sites.TrainTogether(sites.All);
            var victims = Victims[trial % Victims.Length];
            var draw = random.NextDouble();
            var clock = Stopwatch.StartNew();
            sites.Start(sites.All);
            string when;
            if (trial % 3 == 0)
            {
                when = $"{draw * joining:F2} s after launch";
                await Task.Delay(TimeSpan.FromSeconds(draw * joining));
            }
            else
            {
                var last = (long)expected.Number("passes");
                var late = trial % 3 == 2;
                var epoch = late ? last - 1 : (long)(draw * last);
                when = late ? $"{draw * draw * 400:F0} ms after the last checkpoint" : $"at epoch {epoch}";
                await sites.WaitForCheckpoint(victims[0], epoch);
                await Task.Delay(TimeSpan.FromMilliseconds(late ? draw * draw * 400 : random.Next(30)));
            }

            Array.ForEach(victims, site => sites[site].Kill());
            sites.Start(victims);
            var ends = await sites.End(sites.All);
            var right =
                ends.All(end => end.Status == 0 && end.Hash == expected.Hash)
                && sites.All.All(site => Model.Load(sites.Model(site)).WeightsSha256 == expected.Hash);
            wrong += right ? 0 : 1;
            Console.WriteLine(
                $"{trial + 1, 3} {mode, -10} killed {string.Join('+', victims), -5} {when, -34} "
                    + $"{(right ? "same bits" : "WRONG")} in {clock.Elapsed.TotalSeconds:F0} s"
            );
            Console.Write(right ? "" : string.Concat(ends.Select(end => $"status {end.Status}\n{end.Error}")));
        }

        Console.WriteLine($"{trials - wrong} of {trials} runs gave the undisturbed model at every site.");
        return wrong == 0 ? 0 : 1;
    }
}
