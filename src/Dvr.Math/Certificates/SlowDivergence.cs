namespace Dvr.Certificates;

/// <summary>Recognises a fit that does not blow up, but has long been far worse than it once was.</summary>
internal static class SlowDivergence
{
    private const int MinStalls = 3;
    private const double ObjectiveFactor = 1.5;
    private const double GapFactor = 2;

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
        var recent = checks.Where(check => check.Cost.Passes >= checks[^1].Cost.Passes / 4);
        return lowestObjective > 0
            && recent.All(check =>
                check.Objective > ObjectiveFactor * lowestObjective && check.Gap > GapFactor * lowestGap
            );
    }
}
