namespace Dvr.Sites;

/// <summary>Finds the two reasons for which a site could wait for ever although all sites are running.</summary>
internal sealed class JoinStallDetector(
    ClusterOptions cluster,
    RosterView view,
    PeerReachability reachability,
    UserNotifier notices
)
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(3);

    /// <summary>The connections of a process that has died keep its name for a few seconds.</summary>
    private readonly LastingCondition _nameInUse = new(TimeSpan.FromSeconds(8), LongestPause);

    /// <summary>A site that has just started reaches the others one by one.</summary>
    private readonly LastingCondition _unconnectedPair = new(cluster.JoinTimeout / 4, LongestPause);

    private long _nameRefusals;

    public SiteFault? FindSecondProcess(TimeSpan now)
    {
        var isRefusedAgain = reachability.NameRefusals > _nameRefusals;
        _nameRefusals = reachability.NameRefusals;
        return _nameInUse.Update(isRefusedAgain, now) ? SiteFaultFactory.NameInUse(view.OwnName) : null;
    }

    /// <param name="now">The time since the site started.</param>
    /// <param name="absent">The sites that this one cannot reach.</param>
    public SiteFault? FindUnconnectedPair(TimeSpan now, int[] absent)
    {
        var pair = view.FindUnconnectedPair(absent);
        var hasLasted = _unconnectedPair.Update(pair is not null, now);
        if (!hasLasted || now < cluster.JoinTimeout || pair is not var (one, other))
        {
            return null;
        }

        return SiteFaultFactory.Unconnected(notices.WithAddresses([one]), notices.WithAddresses([other]));
    }
}

/// <summary>Tells a condition that lasts from one that passes, such as while a site is joining or restarting.</summary>
/// <param name="duration">How long it must last.</param>
/// <param name="longestPause">How long it may go unobserved without counting as over.</param>
internal sealed class LastingCondition(TimeSpan duration, TimeSpan longestPause)
{
    private TimeSpan _since;
    private TimeSpan? _lastObservedAt;

    /// <summary>Returns whether the condition is observed now, and has lasted.</summary>
    public bool Update(bool isObserved, TimeSpan now)
    {
        if (!isObserved)
        {
            return false;
        }

        _since = now - _lastObservedAt <= longestPause ? _since : now;
        _lastObservedAt = now;
        return now - _since >= duration;
    }
}
