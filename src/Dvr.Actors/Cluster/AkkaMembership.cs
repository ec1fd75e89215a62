using Akka.Cluster;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>Keeps the sites in one Akka cluster, whose failure detector says who is present.</summary>
/// <remarks>
/// Akka lets only its first seed node found a cluster, and any site may be the one that is missing. So there are no
/// seed nodes. A site joins any site that is already a member. If there is none, the first of the sites that hear each
/// other founds the cluster.
/// </remarks>
internal sealed class AkkaMembership(Akka.Cluster.Cluster akka, ClusterOptions cluster, RosterView view)
    : IClusterMembership
{
    /// <summary>A site counts as heard for this long after its last status.</summary>
    private static readonly TimeSpan HeardFor = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan JoinRetryInterval = TimeSpan.FromSeconds(1);

    /// <summary>How long a site may be heard and yet not be a member, before something is done about it.</summary>
    private static readonly TimeSpan MaxTimeOutside = TimeSpan.FromSeconds(6);

    private readonly TimeSpan?[] _lastHeardAt = new TimeSpan?[view.ConfiguredCount];
    private readonly TimeSpan[] _outsideSince = new TimeSpan[view.ConfiguredCount];
    private int[] _heardSites = [];
    private TimeSpan? _lastJoinAt;
    private TimeSpan? _majorityHeardSince;
    private bool _hasBeenMember;

    public long Incarnation => akka.SelfUniqueAddress.Uid;

    public long[] Members { get; private set; } = [];

    public void OnHeardFrom(int site, TimeSpan now) => _lastHeardAt[site] = now;

    public bool IsPresent(int site)
    {
        if (site == view.Self)
        {
            return true;
        }

        if (view.LastStatus(site) is not { } status || !Members.Contains(status.Incarnation))
        {
            return false;
        }

        // Akka marks a member unreachable on any one site's word, even a site that has since been excluded. Hearing
        // from the member here outweighs that.
        return _heardSites.Contains(site)
            || !akka.State.Unreachable.Any(member => member.UniqueAddress.Uid == status.Incarnation);
    }

    public bool TryMaintain(TimeSpan now)
    {
        Members = [.. akka.State.Members.Where(IsLive).Select(member => (long)member.UniqueAddress.Uid)];
        _heardSites = [.. view.OtherActiveSites.Where(site => now - _lastHeardAt[site] < HeardFor)];
        foreach (var site in view.OtherActiveSites.Where(site => !IsHeardButOutside(site)))
        {
            _outsideSince[site] = now;
        }

        if (Members.Contains(Incarnation))
        {
            _hasBeenMember = true;
            return TryAdmitOutsiders(now);
        }

        // Akka never lets a removed member back in.
        Members = [];
        if (_hasBeenMember)
        {
            return false;
        }

        Join(now);
        return true;
    }

    private static bool IsLive(Member member) =>
        member.Status is MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up;

    private bool IsHeardButOutside(int site) =>
        _hasBeenMember && _heardSites.Contains(site) && !Members.Contains(view.LastStatus(site)!.Incarnation);

    private long[] MembersSeenBy(int site) => view.LastStatus(site)!.Members;

    /// <summary>Returns false if an outsider is in another cluster that this site should join instead.</summary>
    private bool TryAdmitOutsiders(TimeSpan now)
    {
        foreach (var site in _heardSites.Where(site => now - _outsideSince[site] > MaxTimeOutside))
        {
            var theirSize = MembersSeenBy(site).Length;
            var theirClusterWins = theirSize > Members.Length || (theirSize == Members.Length && site < view.Self);
            if (theirClusterWins)
            {
                return false;
            }

            if (theirSize == 0)
            {
                // A site that has restarted cannot take its old place while any member is unreachable.
                foreach (var member in akka.State.Unreachable)
                {
                    akka.Down(member.Address);
                }
            }
        }

        return true;
    }

    private void Join(TimeSpan now)
    {
        var hearsMajority = view.IsMajority(_heardSites.Length + 1);
        _majorityHeardSince = hearsMajority ? _majorityHeardSince ?? now : null;
        var hasJustTried = now - _lastJoinAt < JoinRetryInterval;
        if (!hasJustTried && ChooseSiteToJoin(now) is { } target)
        {
            _lastJoinAt = now;
            akka.Join(new SiteAddresses(cluster)[target]);
        }
    }

    /// <summary>A site founds a cluster by joining itself.</summary>
    private int? ChooseSiteToJoin(TimeSpan now)
    {
        if (Array.FindAll(_heardSites, site => MembersSeenBy(site).Length > 0) is [var member, ..])
        {
            return member;
        }

        var isFirst = _heardSites.All(site => site > view.Self);
        var hearsAll = _heardSites.Length == view.OtherActiveSites.Count();
        var hasWaitedForTheRest = now - _majorityHeardSince > HeardFor;
        return isFirst && (hearsAll || hasWaitedForTheRest) ? view.Self : null;
    }
}
