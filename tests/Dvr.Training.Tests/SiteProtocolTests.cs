using Dvr.Links;
using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>The sites' decisions, on a simulated network. A site is lost after 30 s, and lingers for 30 s.</summary>
public class SiteProtocolTests
{
    [Fact]
    public void Sites_resume_from_the_newest_checkpoint_that_all_have_and_a_restart_brings_a_new_attempt()
    {
        using var cluster = Started(3, OnLostSite.Wait);
        var attempt = Assert.Single(cluster.Attempts.Distinct());
        Assert.All(cluster.Sites, site => Assert.Null(site.ResumedEpoch()));

        Array.ForEach(cluster.Sites, site => site.SaveCheckpoint(4));
        cluster[0].SaveCheckpoint(5);
        cluster[2].SaveCheckpoint(5);
        foreach (var restarted in (int[])[2, 0])
        {
            cluster.Restart(restarted);
            cluster.Run(4);
            var nextAttempt = Assert.Single(cluster.Attempts.Distinct());
            Assert.NotEqual(attempt, nextAttempt);
            Assert.All(cluster.Sites, site => Assert.Equal(4, site.ResumedEpoch()));
            attempt = nextAttempt;
        }
    }

    [Fact]
    public void Checkpoints_from_before_a_site_was_excluded_are_not_resumed()
    {
        using var cluster = Started(3, OnLostSite.Continue);
        Array.ForEach(cluster.Sites, site => site.SaveCheckpoint(9));
        cluster.Run(40, cutOff: [2]);
        Assert.All(cluster.Sites[..2], site => Assert.Equal(2, site.Attempt!.Value.Node.Graph.NodeCount));
        Assert.All(cluster.Sites[..2], site => Assert.Null(site.ResumedEpoch()));
    }

    [Theory]
    [InlineData(OnLostSite.Wait)]
    [InlineData(OnLostSite.Continue)]
    [InlineData(OnLostSite.Stop)]
    public void A_site_that_is_back_in_time_is_not_lost(OnLostSite policy)
    {
        using var cluster = Started(3, policy);
        var before = cluster.Attempts;
        cluster.Run(25, cutOff: [1]);
        cluster.Run(100);
        Assert.Equal(before, cluster.Attempts);
        Assert.All(cluster.Stages, stage => Assert.Equal(SiteStage.Training, stage));
        Assert.Equal("all sites are here.", cluster[0].Notices[^1]);
    }

    [Fact]
    public void A_majority_goes_on_and_the_excluded_site_is_told_so_when_it_returns()
    {
        using var cluster = Started(4, OnLostSite.Continue);
        cluster.Run(40, cutOff: [0]);
        var attempt = Assert.Single(cluster.Attempts[1..].Distinct());
        Assert.NotNull(attempt);

        cluster.Restart(0);
        cluster.Run(3);
        Assert.Equal([1, 2, 3], cluster[2].Run.Peers.View.ActiveSites);
        Assert.Contains("excluded", cluster[0].Run.Lifecycle.Fault!.Text);
        Assert.Equal(attempt, Assert.Single(cluster.Attempts[1..].Distinct()));
    }

    [Fact]
    public void A_site_remembers_whom_it_has_excluded_when_it_restarts()
    {
        using var cluster = Started(3, OnLostSite.Continue);
        cluster.Run(40, cutOff: [2]);
        cluster.Restart(0);
        Assert.Equal([0, 1], cluster[0].Run.Peers.View.ActiveSites);
    }

    [Theory]
    [InlineData(0, 1, 2)]
    [InlineData(1, 0, 2)]
    [InlineData(2, 1, 0)]
    public void A_site_that_restarts_keeps_a_result_that_an_excluded_site_has_counted_on(
        int without,
        int restarted,
        int cutOff
    )
    {
        using var cluster = Started(3, OnLostSite.Continue);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), restarted, cutOff);
        cluster.Run(25, cutOff: [without]);
        cluster.Restart(restarted);
        cluster.Run(45, cutOff: [cutOff]);

        // Any attempt that the two have begun would now end with another model.
        var training = Array.FindAll([without, restarted], site => cluster[site].Stage == SiteStage.Training);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 22), training);
        cluster.Run(100, cutOff: [cutOff]);
        Assert.Equal([11, 11, 11], cluster.Sites.Select(site => SiteConclusion.Of(site.Run).Model.Vectors[0][0]));
    }

    [Fact]
    public void Such_a_result_does_not_keep_sites_from_training_on_other_data()
    {
        using var cluster = Started(3, OnLostSite.Continue);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 1, 2);
        cluster.Run(25, cutOff: [0]);
        cluster.Restart(1);
        cluster.Loses = message => message is ResultFragment;
        cluster.Run(45, cutOff: [2]);
        Assert.Equal([0, 1], cluster[1].Run.Peers.View.ActiveSites);

        cluster.Restart(0, firstValue: 2);
        cluster.Restart(1);
        cluster.Run(5, cutOff: [2]);
        Assert.NotNull(Assert.Single(cluster.Attempts[..2].Distinct()));
        Assert.Contains("the finished run had other data for s0, so the sites train anew.", cluster[1].Notices);
    }

    [Fact]
    public void The_majority_is_of_the_configured_sites_and_not_of_those_that_remain()
    {
        using var cluster = Started(5, OnLostSite.Continue);
        cluster.Run(40, cutOff: [3, 4]);
        cluster.Run(1000, cutOff: [2, 3, 4]);
        Assert.Equal([0, 1, 2], cluster[0].Run.Peers.View.ActiveSites);
        Assert.All(cluster.Stages, stage => Assert.Equal(SiteStage.Failed, stage));
    }

    [Fact]
    public void Two_sides_of_a_partition_never_both_succeed_even_if_one_has_the_result()
    {
        using var cluster = Started(3, OnLostSite.Continue);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 0);
        cluster.Run(40, cutOff: [0]);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 22), 1, 2);
        cluster.Run(1000, cutOff: [0]);
        Assert.Equal([SiteStage.Failed, SiteStage.Settled, SiteStage.Settled], cluster.Stages);
        Assert.Contains(
            "no majority",
            Assert.Throws<TrainingException>(() => SiteConclusion.Of(cluster[0].Run)).Message
        );
        Assert.Equal(["s0"], SiteConclusion.Of(cluster[1].Run).MissingSites);
    }

    [Fact]
    public void Sites_stay_until_all_have_stored_the_result_or_for_the_set_time()
    {
        using var cluster = Started(3, OnLostSite.Wait);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 0, 1);
        cluster.Run(25, cutOff: [2]);
        Assert.DoesNotContain(cluster.Sites, site => site.HasLeft);
        cluster.Run(10, cutOff: [2]);
        Assert.Equal([true, true, false], cluster.Sites.Select(site => site.HasLeft));
    }

    [Fact]
    public void A_site_that_missed_the_end_fetches_the_result_although_messages_are_lost()
    {
        using var cluster = Started(3, OnLostSite.Wait);
        var fetchMessages = 0;
        cluster.Loses = message => message is ResultFragment && ++fetchMessages % 3 == 0;
        cluster.Finish(SampleOutcome.Of(features: 20_000, weight: 11), 0, 1);
        cluster.Run(10);

        var expected = Assert.Single(cluster[0].StoredResults).Model.WeightsSha256;
        Assert.Equal(expected, Assert.Single(cluster[2].StoredResults).Model.WeightsSha256);
        // Without losses, a request and an answer for each fragment would have been enough.
        var fragments = (cluster[0].Run.PackedResult.Length / Frame.MaxFragmentBytes) + 1;
        Assert.InRange(fragments, 3, int.MaxValue);
        Assert.InRange(fetchMessages, (2 * fragments) + 1, 100);
        Assert.All(cluster.Sites, site => Assert.True(site.HasLeft));
    }

    [Fact]
    public void Sites_stay_for_one_that_is_slow_to_get_the_result_and_it_does_not_flood_them_with_requests()
    {
        using var cluster = Started(2, OnLostSite.Stop);
        var requests = 0;
        cluster.Loses = message => message is ResultFragment && ++requests > 0;
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 0);

        cluster.Run(100);
        Assert.False(cluster[0].HasLeft);
        Assert.InRange(requests, 1, 10);

        cluster.Loses = _ => false;
        cluster.Run(70);
        Assert.All(cluster.Stages, stage => Assert.Equal(SiteStage.Settled, stage));
    }

    [Fact]
    public void A_site_that_returns_with_other_data_does_not_take_the_result()
    {
        using var cluster = Started(2, OnLostSite.Wait);
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 0);
        cluster.Run(1, cutOff: [1]);
        cluster.Restart(1, firstValue: 2);
        cluster.Run(3);
        Assert.Empty(cluster[1].StoredResults);
        Refusal.Says("this site had other data", () => SiteConclusion.Of(cluster[1].Run));
    }

    [Fact]
    public void A_site_that_waits_says_for_whom_and_gives_up_with_the_likely_causes()
    {
        using var cluster = new SimulatedCluster(3, OnLostSite.Wait);
        cluster.Run(700, cutOff: [2]);
        Assert.Contains("waiting for s2 (127.0.0.1:4002).", cluster[0].Notices);
        Assert.Matches("gave up waiting for s2 .*firewall.*certificates", cluster[0].Run.Lifecycle.Fault!.Text);
    }

    [Fact]
    public void A_site_that_goes_missing_during_the_run_is_named_with_what_happens_next()
    {
        using var cluster = Started(3, OnLostSite.Wait);
        cluster.Run(5, cutOff: [2]);
        Assert.Contains(
            "waiting for s2 (127.0.0.1:4002): contact is lost, and the run holds until it is back.",
            cluster[0].Notices
        );
    }

    [Theory]
    [InlineData(OnLostSite.Stop)]
    [InlineData(OnLostSite.Continue)]
    public void A_long_wait_for_a_late_site_does_not_make_it_lost_when_the_run_begins(OnLostSite policy)
    {
        using var cluster = new SimulatedCluster(3, policy);
        cluster.Run(100, cutOff: [0]);

        // Word that the run has begun can arrive before the late site counts as a member.
        cluster[1].Run.Lifecycle.BeginTraining();
        cluster.Run(2, cutOff: [0]);
        cluster.Run(5);
        Assert.Equal([0, 1, 2], cluster[1].Run.Peers.View.ActiveSites);
        Assert.All(cluster.Stages, stage => Assert.Equal(SiteStage.Training, stage));
    }

    [Fact]
    public void Another_protocol_version_is_recognised_and_ends_only_a_run_that_has_not_begun()
    {
        Assert.Equal(new ForeignVersion(1), WireFormat.Read([1, 0, 0, 0, 9, 9], "S"));
        Assert.Equal(new ForeignVersion(2), WireFormat.Read([2, 0, 0, 0, 9, 9], "S"));
        Assert.Equal(new ForeignVersion(4), WireFormat.Read([4, 0, 0, 0, 9, 9], "S"));
        var mismatch = SiteFaultFactory.OtherProtocol("s1", version: 1, ownVersion: 2);

        using var joining = new SimulatedCluster(2, OnLostSite.Wait);
        joining[0].Protocol.OnMismatch(mismatch);
        Assert.Equal(SiteStage.Failed, joining[0].Stage);

        using var training = Started(2, OnLostSite.Wait);
        training[0].Protocol.OnMismatch(mismatch);
        Assert.Equal(SiteStage.Training, training[0].Stage);
    }

    private static SimulatedCluster Started(int count, OnLostSite policy)
    {
        var cluster = new SimulatedCluster(count, policy);
        cluster.Run(3);
        Assert.All(cluster.Attempts, attempt => Assert.NotNull(attempt));
        return cluster;
    }
}
