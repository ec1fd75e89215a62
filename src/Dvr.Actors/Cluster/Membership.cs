using Akka.Cluster;

namespace Dvr.Cluster;

/// <summary>
/// Keeps the sites in one Akka cluster, whose failure detector says who is present. Akka lets only its first seed node found a cluster, so
/// there are no seed nodes: a site joins any that is a member, and if none is, the first of those heard founds one.
/// </summary>
internal sealed class Membership(Akka.Cluster.Cluster akka, ClusterOptions cluster, Roll roll)
{
    private static readonly TimeSpan Recent = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Rejoin = TimeSpan.FromSeconds(1);

    /// <summary>How long a site can be heard and yet not be a member before something is done about it.</summary>
    private static readonly TimeSpan Estranged = TimeSpan.FromSeconds(6);

    private readonly TimeSpan?[] _heardAt = new TimeSpan?[roll.Configured];
    private readonly TimeSpan[] _outsideSince = new TimeSpan[roll.Configured];
    private int[] _audible = [];
    private TimeSpan? _joinedAt;
    private TimeSpan? _quorateSince;
    private bool _wasMember;

    public long Incarnation => akka.SelfUniqueAddress.Uid;

    public long[] Members { get; private set; } = [];

    public void Heard(int site, TimeSpan now) => _heardAt[site] = now;

    /// <summary>Akka marks a member unreachable on any one site's word, even a site that has since been excluded. Hearing it here outweighs that.</summary>
    public bool IsPresent(int site) => site == roll.Self || (roll.Heard[site] is { } status && Members.Contains(status.Incarnation)
        && (_audible.Contains(site) || !akka.State.Unreachable.Any(member => member.UniqueAddress.Uid == status.Incarnation)));

    /// <summary>Returns false if this actor system can never be in the right cluster, and must make way for a new one.</summary>
    public bool Maintain(TimeSpan now)
    {
        Members = [.. akka.State.Members.Where(member => member.Status is MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up)
            .Select(member => (long)member.UniqueAddress.Uid)];
        var audible = _audible = [.. roll.Others.Where(site => now - _heardAt[site] < Recent)];
        foreach (var site in roll.Others.Where(site => !_wasMember || !audible.Contains(site) || Members.Contains(roll.Heard[site]!.Incarnation)))
        {
            _outsideSince[site] = now;
        }

        if (!Members.Contains(Incarnation))
        {
            Members = [];
            if (!_wasMember)
            {
                Join(audible, now);
            }

            return !_wasMember;
        }

        _wasMember = true;
        foreach (var site in audible.Where(site => now - _outsideSince[site] > Estranged))
        {
            var theirs = roll.Heard[site]!.Members;
            if (theirs.Length > Members.Length || (theirs.Length == Members.Length && site < roll.Self))
            {
                return false;
            }

            // A restarted site cannot take its old place while any other member is unreachable.
            foreach (var member in akka.State.Unreachable.Where(_ => theirs.Length == 0))
            {
                akka.Down(member.Address);
            }
        }

        return true;
    }

    private void Join(int[] audible, TimeSpan now)
    {
        _quorateSince = roll.IsMajority(audible.Length + 1) ? _quorateSince ?? now : null;
        var founds = audible.All(site => site > roll.Self) && (audible.Length == roll.Others.Count() || now - _quorateSince > Recent);
        var target = audible.FirstOrDefault(site => roll.Heard[site]!.Members.Length > 0, founds ? roll.Self : -1);
        if (target >= 0 && !(now - _joinedAt < Rejoin))
        {
            _joinedAt = now;
            akka.Join(SiteSystem.AddressOf(cluster, target));
        }
    }
}
