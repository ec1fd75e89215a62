using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>The stages of site a, of three, under statuses and times that the test gives it one by one.</summary>
public class LifecycleTests
{
    private const long Hash = 11;

    private readonly RosterView _view = new(["a", "b", "c"], self: 0);
    private long _sequence;

    [Fact]
    public void A_site_settles_once_all_have_its_result_and_leaves_once_all_have_settled()
    {
        var site = Training(OnLostSite.Wait);
        site.OnResultStored(Hash, wasSettledBefore: false);
        site.OnStatus(Status("b", SiteStage.Stored) with { ResultHash = Hash });
        Assert.Equal(SiteStage.Stored, StageAt(site, seconds: 1));

        site.OnStatus(Status("c", SiteStage.Settled) with { ResultHash = Hash });
        Assert.Equal(SiteStage.Settled, StageAt(site, seconds: 2));
        Assert.False(site.MayLeave);

        site.OnStatus(Status("b", SiteStage.Settled) with { ResultHash = Hash });
        Assert.True(site.MayLeave);
    }

    [Theory]
    [InlineData(OnLostSite.Wait, 0, true)]
    [InlineData(OnLostSite.Continue, Hash, true)]
    [InlineData(OnLostSite.Continue, 0, false)]
    [InlineData(OnLostSite.Continue, Hash + 1, false)]
    public void After_lingering_a_site_settles_only_if_no_other_result_can_win(
        OnLostSite policy,
        long hashOfB,
        bool settles
    )
    {
        var site = Training(policy);
        site.OnResultStored(Hash, wasSettledBefore: false);
        site.OnStatus(Status("b", SiteStage.Stored) with { ResultHash = hashOfB });

        Assert.Equal(SiteStage.Stored, StageAt(site, seconds: 30, absent: [1, 2]));
        Assert.Equal(settles ? SiteStage.Settled : SiteStage.Stored, StageAt(site, seconds: 31, absent: [1, 2]));
        Assert.Equal(settles ? SiteStage.Settled : SiteStage.Failed, StageAt(site, seconds: 631, absent: [1, 2]));
    }

    [Theory]
    [InlineData(OnLostSite.Wait, false, 3)]
    [InlineData(OnLostSite.Stop, true, 3)]
    [InlineData(OnLostSite.Continue, false, 2)]
    public void A_site_is_lost_only_after_a_whole_absence_of_lost_after(OnLostSite policy, bool fails, int remaining)
    {
        var site = Training(policy);
        StageAt(site, seconds: 1, absent: [2]);
        StageAt(site, seconds: 29);
        StageAt(site, seconds: 30, absent: [2]);
        Assert.Equal((SiteStage.Training, 3), (StageAt(site, seconds: 60, absent: [2]), _view.ActiveSites.Length));

        var stage = StageAt(site, seconds: 61, absent: [2]);
        Assert.Equal((fails ? SiteStage.Failed : SiteStage.Training, remaining), (stage, _view.ActiveSites.Length));
    }

    [Fact]
    public void A_failure_elsewhere_ends_the_run_unless_the_result_is_stored_already()
    {
        var fault = new SiteFault(SiteFaultKind.Input, "site b has bad input");
        var running = Training(OnLostSite.Wait);
        var stored = Training(OnLostSite.Wait);
        stored.OnResultStored(Hash, wasSettledBefore: false);

        running.OnStatus(Status("b", SiteStage.Failed) with { Fault = fault });
        stored.OnStatus(Status("b", SiteStage.Failed) with { Fault = fault });
        Assert.Equal((SiteStage.Failed, fault), (running.Stage, running.Fault));
        Assert.Equal(SiteStage.Stored, stored.Stage);
    }

    [Fact]
    public void An_older_status_and_one_from_a_replaced_process_do_not_count()
    {
        var site = Training(OnLostSite.Wait);
        var older = Status("b", SiteStage.Joining);
        Assert.Equal(1, site.OnStatus(Status("b", SiteStage.Training)));
        Assert.Null(site.OnStatus(older));

        Assert.Equal(1, site.OnStatus(older with { Incarnation = 9 }));
        Assert.Null(site.OnStatus(Status("b", SiteStage.Training)));
    }

    private static SiteStage StageAt(SiteLifecycle site, int seconds, int[]? absent = null)
    {
        site.Tick(TimeSpan.FromSeconds(seconds), other => absent?.Contains(other) != true, isStoringResult: false);
        return site.Stage;
    }

    private SiteLifecycle Training(OnLostSite policy)
    {
        var cluster = new ClusterOptions([new("a", "a:1"), new("b", "b:1"), new("c", "c:1")]) { OnLostSite = policy };
        var reachability = new PeerReachability(3);
        var site = new SiteLifecycle(cluster, _view, settings: [], reachability, new(cluster, reachability, _ => { }));
        site.BeginTraining();
        return site;
    }

    private SiteStatus Status(string name, SiteStage stage) =>
        new(name, Settings: [], Incarnation: 1 + _view.Find(name), Roster: [true, true, true])
        {
            Stage = stage,
            Sequence = ++_sequence,
        };
}
