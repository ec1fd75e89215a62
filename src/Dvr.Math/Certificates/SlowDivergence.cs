namespace Dvr.Certificates;

/// <summary>Recognises a fit that does not blow up, but will not converge either.</summary>
internal static class SlowDivergence
{
    private const int MinStalls = 3;
    private const double ObjectiveFactor = 1.5;
    private const double GapFactor = 2;

    /// <summary>So many stalls span three quarters of a fit, so no check before its last recovery is judged.</summary>
    private const int MinStallsOfOscillation = 5;

    /// <summary>
    /// The objective of a healthy fit can swing too. So the gap must have stalled repeatedly, and every check in the
    /// last three quarters of the fit must be far worse than the best, in both its objective and its gap.
    /// </summary>
    public static bool IsShownBy(List<GapCheck> trace, ConvergenceMonitor monitor)
    {
        var checks = trace.FindAll(check => check.IsFinite);
        if (monitor.StallCount < MinStalls || checks.Count == 0)
        {
            return false;
        }

        var lowestObjective = checks.Min(check => check.Objective);
        var lowestGap = checks.Min(check => check.Gap);
        return lowestObjective > 0
            && LastThreeQuarters(checks)
                .All(check => check.Objective > ObjectiveFactor * lowestObjective && check.Gap > GapFactor * lowestGap);
    }

    /// <summary>
    /// Under a loss with a bounded slope, a step that is too long makes the objective jump up and down for ever. Then
    /// the gap stalls repeatedly, and the objective rises at a third of the checks or more.
    /// </summary>
    public static bool IsOscillating(List<GapCheck> trace, ConvergenceMonitor monitor)
    {
        if (monitor.StallCount < MinStallsOfOscillation)
        {
            return false;
        }

        var objectives = LastThreeQuarters(trace).ConvertAll(check => check.Objective);
        var changes = objectives.Zip(objectives.Skip(1), (earlier, later) => later - earlier).ToList();
        var rises = changes.Count(change => change > 0);
        return rises > 0 && 3 * rises >= changes.Count;
    }

    private static List<GapCheck> LastThreeQuarters(List<GapCheck> checks) =>
        checks.FindAll(check => check.Cost.Passes >= checks[^1].Cost.Passes / 4);
}
