namespace Dvr.Tests;

/// <summary>Clusters of real processes. <c>bench/run crashes</c> kills many more.</summary>
public class CrashTests : ToolTest
{
    /// <summary>A run of some hundreds of passes, with a checkpoint after each.</summary>
    internal const string Long = "lambda = 1e-6, tau = 2000, checkpoint-interval = 0\n cluster.linger = 10s\n";

    private const string Endless = "method = extra, lambda = 1e-12, tolerance = 1e-13, max-passes = 1e12, checkpoint-interval = 200ms\n";

    [SkippableTheory]
    [InlineData("sync")]
    [InlineData("edge-async")]
    public async Task Three_sites_over_TLS_give_the_bits_of_one_process_on_the_RCV1_subset(string mode)
    {
        using var sites = new Sites(Scratch.Deal(Needs.Data(RealData.Rcv1), 3), $"tau = 250, lambda = 1e-5, mode = {mode}",
            tls: true)
        { KeepsCheckpoints = false };
        sites.Start(2, 1, 0);
        await AllGetTheModel(sites);
    }

    [Fact]
    public async Task Killing_one_site_then_two_then_all_changes_no_bit_and_a_finished_site_keeps_its_result()
    {
        using var sites = new Sites(Scratch.GenerateParts(3, new(150, 100, Classes: 3)), Long.Replace("1e-6", "1e-5"));
        sites.Start(sites.All);
        foreach (var (victims, step) in ((int[], long)[])[([0], 9), ([1, 2], (1L << 40) + 5), ([0, 1, 2], 2L << 40)])
        {
            await sites.Reaches(victims[0], step);
            Array.ForEach(victims, site => sites[site].Kill());
            sites.Start(victims);
        }

        await AllGetTheModel(sites);
        Assert.Contains("resuming from the checkpoint", sites[0].Error);
        File.Delete(sites.Model(1));
        sites.Start(1);
        await AllGetTheModel(sites);
    }

    [Theory]
    [InlineData(0, "grid")]
    [InlineData(2, "path")]
    public async Task With_continue_the_rest_finish_on_their_own_rows(int lost, string topology)
    {
        using var sites = new Sites(Scratch.GenerateParts(4, new(150, 100)),
            $"{Long} topology = {topology}, cluster {{ on-lost-site = continue, lost-after = 2s }}");
        int[] rest = [.. sites.All.Except([lost])];
        sites.Start(sites.All);
        await sites.Reaches(lost, 9);
        sites[lost].Kill();
        var expected = sites.TrainTogether(rest);
        Assert.All(await sites.End(rest), ended =>
        {
            Assert.Equal((0, expected.Number("rows"), Invariant($"s{lost}")),
                (ended.Status, ended.Number("rows"), ended.Json.GetProperty("missing_sites")[0].GetString()));
            Assert.Equal(expected.Number("objective"), ended.Number("objective"), 1e-6 * expected.Number("objective"));
        });
    }

    [Fact]
    public async Task With_stop_the_rest_save_and_fail()
    {
        using var sites = new Sites(Scratch.GenerateParts(2, new(150, 100)), $"{Long} cluster {{ on-lost-site = stop, lost-after = 2s }}");
        sites.Start(sites.All);
        await sites.Reaches(1, 9);
        sites[1].Kill();
        var ended = await sites[0].End();
        Assert.Equal((1, "failed", ended.Hash), (ended.Status, ended.Json.GetProperty("status").GetString(), Model.Load(sites.Model(0)).WeightsSha256));
        Assert.Contains("s1 was lost", ended.Error);
    }

    [SkippableFact]
    public async Task An_excluded_site_that_returns_is_told_so_and_Ctrl_C_reaches_the_rest_while_one_is_away()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This needs signals.");
        using var sites = new Sites(Scratch.GenerateParts(5, new(100, 400)), $"{Endless} cluster {{ on-lost-site = continue, lost-after = 4s, linger = 1s }}")
        {
            Prefix = _ => ["env", "--default-signal=INT"],
        };
        sites.Start(sites.All);
        await sites.Reaches(4, 9);
        sites[4].Kill();
        await sites[0].Says("training with 4 sites");
        sites.Start(4);
        var returned = await sites[4].End();
        Assert.Equal((1, true, false), (returned.Status, returned.Error.Contains("this site is excluded"), File.Exists(sites.Model(4))));

        sites[3].Kill();
        await sites[1].Signal("INT");
        Assert.All(await sites.End(0, 1, 2), ended => Assert.Equal((3, "cancelled"), (ended.Status, ended.Json.GetProperty("status").GetString())));
        Assert.All([0, 1, 2], site => Assert.True(File.Exists(sites.Model(site))));
    }

    internal static async Task AllGetTheModel(Sites sites)
    {
        var (ends, expected) = (await sites.End(sites.All), sites.TrainTogether(sites.All).Hash);
        Assert.All(ends, ended => Assert.Equal((expected, 0), (ended.Hash, ended.Status)));
        Assert.All(sites.All, site => Assert.Equal(expected, Model.Load(sites.Model(site)).WeightsSha256));
    }
}
