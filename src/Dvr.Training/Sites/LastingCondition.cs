namespace Dvr.Sites;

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
