namespace Dvr.Tests;

/// <summary>Clusters of real processes. <c>bench/run crashes</c> kills many more.</summary>
public class CrashTests : ToolTest
{
    /// <summary>A run of some hundreds of passes, with a checkpoint after each.</summary>
    internal const string Long =
        "method = dvr-auto, lambda = 1e-6, tau = 2000, checkpoint-interval = 0\n cluster.linger = 10s\n";

    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData("method = auto")]
    [InlineData("method = dvr-auto")]
    [InlineData("mode = edge-async")]
    public async Task Three_sites_over_TLS_give_the_bits_of_one_process_on_the_RCV1_subset(string method)
    {
        var parts = Scratch.SplitFile(Needs.Data(RealData.Rcv1), 3);
        using var sites = new SiteCluster(parts, $"tau = 250, lambda = 1e-5, {method}", tls: true)
        {
            KeepsCheckpoints = false,
        };
        sites.Start(2, 1, 0);
        await AllGetTheModel(sites);
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task Killing_one_site_then_two_then_all_changes_no_bit_and_a_finished_site_keeps_its_result()
    {
        using var sites = new SiteCluster(
            Scratch.GenerateParts(3, new(150, 100, Classes: 3)),
            Long.Replace("1e-6", "1e-5")
        );
        sites.Start(sites.All);
        await Restart(victims: [0], fit: 0, epoch: 9);
        await Restart(victims: [1, 2], fit: 1, epoch: 5);
        await Restart(victims: [0, 1, 2], fit: 2, epoch: 0);

        await AllGetTheModel(sites);
        Assert.Contains("resuming from the checkpoint", sites[0].Error);
        File.Delete(sites.Model(1));
        File.AppendAllText(sites.Config, "\ndvr.cluster { linger = 1s, join-timeout = 1s }");
        sites.Start(1);
        await AllGetTheModel(sites);
        Assert.Contains("this run has finished before", sites[1].Error);

        async Task Restart(int[] victims, long fit, long epoch)
        {
            // A position in a run has the fit's number above its lowest 40 bits.
            await sites.WaitForCheckpoint(victims[0], (fit << 40) + epoch);
            Array.ForEach(victims, site => sites[site].Kill());
            sites.Start(victims);
        }
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task A_site_that_is_killed_before_and_after_the_subspace_shrinks_changes_no_bit()
    {
        var settings = Long.Replace("dvr-auto", "subspace, loss = squared-hinge, intercept = free")
            .Replace("1e-6", "3e-6");
        using var sites = new SiteCluster(Scratch.GenerateParts(3, new(150, 400)), settings);
        sites.Start(sites.All);
        foreach (var (victim, epoch) in new[] { (0, 20), (2, 150) })
        {
            await sites.WaitForCheckpoint(victim, epoch);
            sites[victim].Kill();
            sites.Start(victim);
        }

        await AllGetTheModel(sites);
        Assert.Contains("resuming from the checkpoint", sites[2].Error);
    }

    internal static async Task AllGetTheModel(SiteCluster sites)
    {
        var ends = await sites.End(sites.All);
        var expected = sites.TrainTogether(sites.All).Hash;
        Assert.All(ends, ended => Assert.Equal((expected, 0), (ended.Hash, ended.Status)));
        Assert.All(sites.All, site => Assert.Equal(expected, Model.Load(sites.Model(site)).WeightsSha256));
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task Studies_give_their_figures_whoever_is_killed()
    {
        using var studies = new StudyKills();
        for (var seed = 0; seed < 3; seed++)
        {
            var (disturbed, undisturbed) = await studies.Run(seed);
            Assert.Equal(undisturbed, disturbed);
        }

        Assert.True(studies.Kills.Sum() >= 3);
    }
}
