using Dvr.Cluster;
using Dvr.Sites;
using AkkaCluster = Akka.Cluster.Cluster;

namespace Dvr.Tests;

/// <summary>
/// The memberships of two real Akka cluster nodes. The test carries their statuses and keeps their clock.
/// </summary>
public class AkkaMembershipTests : TwoSiteTestKit
{
    private readonly AkkaCluster[] _nodes;
    private readonly RosterView[] _views = [new(["a", "b"], 0), new(["a", "b"], 1)];
    private readonly AkkaMembership[] _memberships;
    private TimeSpan _now;
    private long _sequence;

    public AkkaMembershipTests()
    {
        _nodes = [AkkaCluster.Get(SystemOfA), AkkaCluster.Get(Sys)];
        _memberships = [new(_nodes[0], Options, _views[0]), new(_nodes[1], Options, _views[1])];
    }

    [Fact]
    public async Task Sites_that_hear_each_other_form_one_cluster_and_a_removed_member_needs_a_new_incarnation()
    {
        Assert.False(_memberships[0].IsPresent(1));
        await RunUntil(_ => _memberships[0].IsPresent(1) && _memberships[1].IsPresent(0));
        Assert.Equal(_memberships[0].Members.Order(), _memberships[1].Members.Order());

        _nodes[1].Down(_nodes[1].SelfAddress);
        var isMaintained = await RunUntil(isMaintained => !isMaintained[1]);
        Assert.True(isMaintained[0]);
        Assert.Empty(_memberships[1].Members);
    }

    [Fact]
    public async Task Of_two_clusters_of_equal_size_the_one_of_the_later_site_gives_way()
    {
        await Task.WhenAll(_nodes.Select(node => node.JoinAsync(node.SelfAddress))).WaitAsync(Timeout);
        Assert.All(_memberships, membership => Assert.True(membership.TryMaintain(_now)));

        var isMaintained = await RunUntil(isMaintained => isMaintained.Contains(false));
        Assert.Equal([true, false], isMaintained);
        Assert.InRange(_now.TotalSeconds, 6, 7);
        Assert.False(_memberships[0].IsPresent(1));
    }

    /// <summary>Repeats a heartbeat of both sites, and returns what the last one gave at each.</summary>
    private async Task<bool[]> RunUntil(Func<bool[], bool> isDone)
    {
        bool[] isMaintained = [];
        await AwaitConditionAsync(HeartbeatAndCheck, Timeout, TimeSpan.FromMilliseconds(20));
        return isMaintained;

        bool HeartbeatAndCheck()
        {
            _now += TimeSpan.FromMilliseconds(100);
            CarryStatus(from: 0, to: 1);
            CarryStatus(from: 1, to: 0);
            isMaintained = Array.ConvertAll(_memberships, membership => membership.TryMaintain(_now));
            return isDone(isMaintained);
        }
    }

    private void CarryStatus(int from, int to)
    {
        var sender = _memberships[from];
        var status = new SiteStatus(_views[from].OwnName, [], sender.Incarnation, [true, true])
        {
            Sequence = ++_sequence,
            Members = sender.Members,
        };
        _views[to].TryAccept(from, status);
        _memberships[to].OnHeardFrom(from, _now);
    }
}
