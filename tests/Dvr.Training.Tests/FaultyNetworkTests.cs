using Dvr.Sites;
using Xunit.Sdk;

namespace Dvr.Tests;

/// <summary>
/// The sites' protocol under lost, late, repeated and reordered messages, partitions and restarts. Every run must be
/// safe, in the sense of <see cref="RandomRun.AssertSafe"/>, and each test adds how its runs must end.
/// </summary>
public class FaultyNetworkTests
{
    private const int Seeds = 40;

    /// <summary>The partitions and their detection take less than the 30 s of lost-after and of linger.</summary>
    [Theory]
    [InlineData(OnLostSite.Wait)]
    [InlineData(OnLostSite.Continue)]
    [InlineData(OnLostSite.Stop)]
    public void After_brief_partitions_all_sites_succeed_with_the_rows_of_all(OnLostSite policy) =>
        ForEachSeed(policy, restartsSites: false, run =>
        {
            run.RunIntoTraining();
            for (var partition = 0; partition < 3; partition++)
            {
                run.ChangePartition();
                run.RunUpTo(seconds: 5);
            }

            run.Cluster.Network.Heal();
            run.RunUntil(() => run.HaveAllLeft);

            AssertSucceeded(run, run.Cluster.All);
            Assert.All(run.Cluster.Sites, site => Assert.Empty(site.StoredResults[0].MissingSites));
        });

    /// <summary>The training is paused meanwhile, since sites with a result wait only briefly for others.</summary>
    [Fact]
    public void Sites_that_wait_outlast_long_partitions_and_restarts() =>
        ForEachSeed(OnLostSite.Wait, restartsSites: true, run =>
        {
            run.Training.IsPaused = true;
            Disturb(run);

            run.Cluster.Network.Heal();
            run.Training.IsPaused = false;
            run.RunUntil(() => run.HaveAllLeft);

            AssertSucceeded(run, run.Cluster.All);
        });

    [Fact]
    public void A_majority_that_continues_succeeds_although_the_partition_lasts()
    {
        var runsWithExclusion = 0;
        var runsWithRivalResults = 0;
        ForEachSeed(OnLostSite.Continue, restartsSites: false, run =>
        {
            run.RunIntoTraining();
            var majority = run.CutOffMinority();

            run.RunUntil(() => run.HaveAllLeft);

            AssertSucceeded(run, majority);
            runsWithExclusion += run.Cluster[majority[0]].StoredResults[0].MissingSites.Count > 0 ? 1 : 0;
            runsWithRivalResults += run.StoredModels.Length > 1 ? 1 : 0;
        });

        // In the other runs, the majority had the result of all sites in time.
        Assert.InRange(runsWithExclusion, Seeds / 4, Seeds - 1);

        // The hard case is that the minority has stored a result, and the majority goes on to another.
        Assert.NotEqual(0, runsWithRivalResults);
    }

    [Fact]
    public void Sites_that_continue_never_succeed_with_different_results_and_all_end_once_the_network_heals()
    {
        var runsWithSuccess = 0;
        var runsWithRivalResults = 0;
        ForEachSeed(OnLostSite.Continue, restartsSites: true, run =>
        {
            run.RunIntoTraining();
            run.CutOffMinority();
            run.RunUpTo(seconds: 80);
            Disturb(run);

            run.Cluster.Network.Heal();
            run.RunUntil(() => run.HaveAllLeft);

            runsWithSuccess += run.SettledModels.Length;
            runsWithRivalResults += run.StoredModels.Length > 1 ? 1 : 0;
        });

        // Safety would prove nothing if no site succeeded, or if there were never two results to choose from.
        Assert.True(runsWithSuccess > Seeds / 2);
        Assert.NotEqual(0, runsWithRivalResults);
    }

    [Fact]
    public void Sites_that_stop_all_end_although_the_partition_lasts() =>
        ForEachSeed(OnLostSite.Stop, restartsSites: false, run =>
        {
            run.RunIntoTraining();
            run.CutOffMinority();

            run.RunUntil(() => run.HaveAllLeft);

            foreach (var site in run.Cluster.Sites)
            {
                var hasResult = site.StoredResults.Count == 1;
                Assert.Equal(hasResult ? SiteStage.Settled : SiteStage.Failed, site.Stage);
                Assert.Equal(hasResult ? null : SiteFaultKind.LostSite, site.Run.Lifecycle.Fault?.Kind);
            }
        });

    [Fact]
    public void The_masks_of_each_attempt_cancel_and_are_new_after_every_restart()
    {
        const int Attempts = 3;
        var masks = new HashSet<ulong>();
        for (var seed = 0; seed < Seeds; seed++)
        {
            using var run = new RandomRun(seed, OnLostSite.Wait, hasFolders: false, masks: true);
            var cluster = run.Cluster;
            run.Training.IsPaused = true;
            for (var attempt = 0; attempt < Attempts; attempt++)
            {
                run.RunUntil(() => cluster.Attempts.Distinct().ToList() is [not null]);
                var firstMasks = Array.ConvertAll(cluster.Sites, FirstMask);
                Assert.Equal(0UL, firstMasks.Aggregate((sum, mask) => sum + mask));
                Assert.All(firstMasks, mask => Assert.True(masks.Add(mask)));

                // A second restart often falls between a site's offer and the start.
                cluster.Restart((seed + attempt) % cluster.Sites.Length);
                run.RunUpTo(seconds: 3);
                cluster.Restart(attempt);
            }

            run.AssertSafe();
        }

        static ulong FirstMask(SimulatedSite site)
        {
            var word = new ulong[1];
            site.Attempt!.Value.Node.Masks!.Keys.Mask(word, width: 1);
            return word[0];
        }
    }

    /// <summary>Each partition may or may not last long enough for sites to be lost.</summary>
    private static void Disturb(RandomRun run)
    {
        for (var partition = 0; partition < 3; partition++)
        {
            run.ChangePartition();
            run.RunUpTo(seconds: 70);
            run.MaybeRestartSite();
        }
    }

    private static void AssertSucceeded(RandomRun run, int[] sites)
    {
        Assert.Single(run.SettledModels);
        Assert.All(sites, site => Assert.Equal(SiteStage.Settled, run.Cluster[site].Stage));
    }

    private static void ForEachSeed(OnLostSite policy, bool restartsSites, Action<RandomRun> scenario)
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            using var run = new RandomRun(seed, policy, hasFolders: restartsSites);
            try
            {
                scenario(run);
                run.AssertSafe();
            }
            catch (XunitException error)
            {
                throw new XunitException(Invariant($"The run with seed {seed} has gone wrong."), error);
            }
        }
    }
}
