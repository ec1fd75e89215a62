using System.Diagnostics;

namespace Dvr.Bench;

/// <summary>
/// Kills sites and the relay at seeded random points from their launch to their last message, restarts them, and
/// compares the model's bits.
/// </summary>
internal static class Crashes
{
    private const string Common = "checkpoint-interval = 0, cluster { linger = 8s, join-timeout = 25s }";

    /// <summary>Three sites have found each other after about this long.</summary>
    private const double JoiningSeconds = 3;

    /// <summary>
    /// The numbers of setups, of victims and of moments have no common factor, so all combinations occur.
    /// </summary>
    private const int Moments = 3;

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

    public static async Task<int> Run(int trials, bool masks)
    {
        using var scratch = new ScratchFolder();
        var parts = scratch.SplitFile(RealData.Path(RealData.Rcv1), 3);
        var tables = Directory.GetFiles(RealData.Path("tables"), "heart_*.csv").Order().Take(3).ToArray();
        Setup[] setups =
        [
            new("sync", parts, "lambda = 1e-5, tau = 250, method = dvr-auto", IsRelayed: false),
            new("edge-async", parts, "lambda = 1e-5, tau = 250, mode = edge-async", IsRelayed: false),
            new("newton", tables, SlowLinks.HeartOptions + ", tau = 250", IsRelayed: false),
            new("subspace, relayed", parts, "lambda = 1e-5, tau = 250, method = subspace", IsRelayed: true),
            new("newton, relayed", tables, SlowLinks.HeartOptions + ", tau = 250", IsRelayed: true),
        ];

        if (masks)
        {
            // The methods that gossip cannot be masked, so subspace and lbfgs stand in for them.
            setups[0] = new("subspace", parts, "lambda = 1e-5, method = subspace", IsRelayed: false);
            setups[1] = new("lbfgs", parts, "lambda = 1e-4, method = lbfgs", IsRelayed: false);
            setups = Array.ConvertAll(setups, setup => setup with { Settings = setup.Settings + ", mask = true" });
        }

        var random = new Random(1);
        var right = 0;
        for (var trial = 0; trial < trials; trial++)
        {
            right += await RunTrial(trial, setups[trial % setups.Length], random) ? 1 : 0;
        }

        Console.WriteLine($"{right} of {trials} runs gave the undisturbed model at every site.");
        return right == trials ? 0 : 1;
    }

    private static async Task<bool> RunTrial(int trial, Setup setup, Random random)
    {
        using var sites = setup.NewCluster();
        var expected = setup.Undisturbed ??= sites.TrainTogether(sites.All);
        var killsRelay = setup.IsRelayed && random.Next(3) > 0;
        var sparesSites = killsRelay && random.Next(2) == 0;
        var victims = sparesSites ? [] : Victims[trial % Victims.Length];

        var clock = Stopwatch.StartNew();
        if (setup.IsRelayed)
        {
            sites.StartRelay();
        }

        sites.Start(sites.All);
        var when = await WaitForMoment(
            sites,
            victims.FirstOrDefault(),
            trial % Moments,
            (long)expected.Number("passes"),
            random
        );
        Array.ForEach(victims, site => sites[site].Kill());
        if (killsRelay)
        {
            sites.Relay.Kill();
            sites.StartRelay();
        }

        sites.Start(victims);
        var ends = await sites.End(sites.All);

        var isRight =
            ends.All(end => end.Status == 0 && end.Hash == expected.Hash)
            && sites.All.All(site => Model.Load(sites.Model(site)).WeightsSha256 == expected.Hash);
        var killed = string.Join('+', victims.Select(site => $"{site}").Concat(killsRelay ? ["relay"] : []));
        Console.WriteLine(
            $"{trial + 1, 3} {setup.Name, -18} killed {killed, -12} {when, -34} "
                + $"{(isRight ? "same bits" : "WRONG")} in {clock.Elapsed.TotalSeconds:F0} s"
        );
        Console.Write(isRight ? "" : string.Concat(ends.Select(end => $"status {end.Status}\n{end.Error}")));
        return isRight;
    }

    /// <summary>Waits for a point while the sites join, train or end, and says which it was.</summary>
    private static async Task<string> WaitForMoment(
        SiteCluster sites,
        int watched,
        int moment,
        long passes,
        Random random
    )
    {
        var draw = random.NextDouble();
        if (moment == 0)
        {
            await Task.Delay(TimeSpan.FromSeconds(draw * JoiningSeconds));
            return $"{draw * JoiningSeconds:F2} s after launch";
        }

        if (moment == 1)
        {
            var epoch = (long)(draw * passes);
            await sites.WaitForCheckpoint(watched, epoch);
            await Task.Delay(random.Next(30));
            return $"at epoch {epoch}";
        }

        var milliseconds = draw * draw * 400;
        await sites.WaitForCheckpoint(watched, passes - 1);
        await Task.Delay(TimeSpan.FromMilliseconds(milliseconds));
        return $"{milliseconds:F0} ms after the last checkpoint";
    }

    private sealed record Setup(string Name, string[] Files, string Settings, bool IsRelayed)
    {
        public ProcessResult? Undisturbed { get; set; }

        public SiteCluster NewCluster() =>
            IsRelayed
                ? new(Files, $"{Settings}, {Common}, {SiteCluster.LoopbackRelay}", tls: true, SiteCluster.Nowhere)
                : new(Files, $"{Settings}, {Common}", tls: true);
    }
}
