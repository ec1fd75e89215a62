namespace Dvr.Cluster;

/// <summary>
/// Agrees when an attempt starts, and from which checkpoint. The first site on the roster conducts: it makes a call, every site stops its
/// node and answers with its checkpoints, and it gives the order. A site that restarts, or a new roster, brings a new call. The conductor
/// holds nothing that the others lack, so it can be lost like any of them.
/// </summary>
internal sealed class Muster(Roll roll, long incarnation)
{
    private long _call = NewCall();
    private bool[] _calledRoster = roll.Roster;
    private StartOrder? _order;
    private long _answered;
    private List<Stamp> _stamps = [];

    /// <summary>The attempt that this site should be running, if any.</summary>
    public StartOrder? Attempt =>
        (Conducts ? _order : Conductor?.Start) is { } order && order.Call == Call && order.Call == _answered
            && order.Incarnations.ElementAtOrDefault(roll.Self) == incarnation ? order : null;

    public bool NeedsAnswer => Call != 0 && Call != _answered;

    private bool Conducts => roll.Sites[0] == roll.Self;

    private SiteStatus? Conductor => roll.Heard[roll.Sites[0]] is { } status && status.Roster.SequenceEqual(roll.Roster) ? status : null;

    private long Call => Conducts ? _call : Conductor?.Call ?? 0;

    /// <summary>To be called only when no node of an earlier attempt can still write a checkpoint.</summary>
    public void Answer(List<Stamp> stamps) => (_answered, _stamps) = (Call, stamps);

    /// <summary>The conductor's part. <paramref name="allPresent"/> says whether the whole roster is reachable in one Akka cluster.</summary>
    public void Conduct(bool allPresent, string dataDigest)
    {
        if (!_calledRoster.SequenceEqual(roll.Roster)
            || (_order is not null && roll.Others.Any(site => roll.Heard[site]?.Incarnation != _order.Incarnations[site])))
        {
            (_call, _calledRoster, _order) = (NewCall(), roll.Roster, null);
        }

        if (Conducts && _order is null && allPresent && _answered == _call && roll.Others.All(site => roll.Heard[site]?.Answered == _call))
        {
            var lineage = Fingerprint.Hash(roll.Sites.Select(site => Invariant($"{site} {(site == roll.Self ? dataDigest : roll.Heard[site]!.DataDigest)}")));
            var resume = Stamp.NewestCommon(roll.Others.Select(site => roll.Heard[site]!.Stamps).Append(_stamps), lineage);
            _order = new(_call, lineage, resume, [.. roll.Heard.Select((status, site) => site == roll.Self ? incarnation : status?.Incarnation ?? 0)]);
        }
    }

    public SiteStatus Describe(SiteStatus status) => status with { Call = Conducts ? _call : 0, Start = _order, Answered = _answered, Stamps = _stamps };

    private static long NewCall() => Random.Shared.NextInt64(1, long.MaxValue);
}
