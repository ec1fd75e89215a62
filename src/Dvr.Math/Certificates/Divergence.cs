namespace Dvr.Certificates;

/// <summary>
/// Recognises a step that is too long, but under which the fit does not blow up. Under a loss with a bounded slope,
/// the objective then jumps up and down for ever.
/// </summary>
internal static class Oscillation
{
    private const int MinEpochs = 250;
    private const int MinChecks = 6;

    /// <summary>A rise of the objective by less than this fraction may be a rounding error.</summary>
    private const double SmallestRise = 1e-10;

    /// <summary>
    /// It judges the last three quarters of the time on the present step. There the objective must have risen at a
    /// third of the checks, and the median gap must not have halved from the first half of them to the second.
    /// </summary>
    /// <param name="trace">All checks of the fit.</param>
    /// <param name="epochs">All epochs of the fit.</param>
    /// <param name="epochsOnStep">The epochs since the step was last changed.</param>
    public static bool IsShownBy(List<GapCheck> trace, long epochs, long epochsOnStep)
    {
        if (epochsOnStep < MinEpochs)
        {
            return false;
        }

        var shareJudged = 0.75 * epochsOnStep / epochs;
        var firstPass = (1 - shareJudged) * trace[^1].Cost.Passes;
        var checks = trace.FindAll(check => check.Cost.Passes >= firstPass);
        if (checks.Count < MinChecks)
        {
            return false;
        }

        var rises = checks.Zip(checks.Skip(1)).Count(pair => HasRisen(pair.First, pair.Second));
        var middle = checks.Count / 2;
        var hasHalved = MedianGap(checks[middle..]) <= MedianGap(checks[..middle]) / 2;
        return 3 * rises >= checks.Count - 1 && !hasHalved;
    }

    private static bool HasRisen(GapCheck earlier, GapCheck later) =>
        later.Objective - earlier.Objective > SmallestRise * Math.Abs(earlier.Objective);

    private static double MedianGap(List<GapCheck> checks) =>
        checks.Select(check => check.Gap).Order().ElementAt(checks.Count / 2);
}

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
