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
