using System.Globalization;

namespace Dvr.Analyses;

/// <summary>
/// The values of λ to try, from strong to weak in steps of about three, and the rule for when to stop.
/// </summary>
internal static class LambdaPath
{
    private const double TrialTolerance = 1e-4;
    private const int MaxTrialPasses = 2000;
    public const int MaxTrials = 24;

    /// <summary>A trial only has to rank its λ, so it need not be as exact or as long as the final fit.</summary>
    public static TrainingOptions TrialOptions(TrainingOptions options) =>
        options with
        {
            Tolerance = Math.Max(options.Tolerance, TrialTolerance),
            MaxPasses = MaxTrialPasses,
            MaxRounds = null,
        };

    /// <summary>
    /// The path starts near the rows' mean smoothness, where the model is still nearly zero. On separable data the loss
    /// falls for ever while the fits get ever slower, so λ has a floor.
    /// </summary>
    public static List<double> ForL2(double meanSmoothness, double rows) =>
        Above(floor: 1e-3 * Math.Min(1, meanSmoothness) / rows, ValuesFrom(meanSmoothness));

    /// <summary>
    /// The L1 part keeps all weights at zero until it is weaker than the largest slope. The path starts with the last
    /// value before that, unless the L2 part alone keeps the model nearly zero for longer.
    /// </summary>
    public static List<double> ForL1(double meanSmoothness, double largestSlope, double ratio)
    {
        var topOfL2 = ratio == 1 ? double.PositiveInfinity : meanSmoothness / (1 - ratio);
        var top = Math.Min(largestSlope / ratio, topOfL2);
        var values = ValuesFrom(10 * top);
        var first = Math.Max(0, values.FindLastIndex(lambda => lambda >= top));
        return Above(floor: 1e-5 * Math.Min(largestSlope, topOfL2), values[first..]);
    }

    /// <summary>The next λ to try, or null if the path has ended.</summary>
    public static double? Next(List<LambdaTrial> trials, List<double> path) =>
        trials.Count >= path.Count || LastTwoBroughtNoGain(trials) ? null : path[trials.Count];

    public static LambdaTrial Best(List<LambdaTrial> trials) => trials.MinBy(trial => trial.ValidationLoss)!;

    /// <summary>
    /// The first value is the power of ten at or just below the top. Every value is 1 or 3 times a power of ten. They
    /// are computed through text, so that all processors get the same bits.
    /// </summary>
    private static double LambdaAt(int step, double top)
    {
        var scientific = Math.Max(1e-50, top).ToString("E0", CultureInfo.InvariantCulture);
        var firstExponent = int.Parse(scientific["1E".Length..], CultureInfo.InvariantCulture);
        var digit = step % 2 == 0 ? 1 : 3;
        var exponent = firstExponent - ((step + 1) / 2);
        return double.Parse(Invariant($"{digit}e{exponent}"), CultureInfo.InvariantCulture);
    }

    private static List<double> ValuesFrom(double top) =>
        [.. Enumerable.Range(0, MaxTrials).Select(step => LambdaAt(step, top))];

    /// <summary>The first value is always kept.</summary>
    private static List<double> Above(double floor, List<double> values) =>
        [.. values.Where((lambda, step) => step == 0 || lambda >= floor)];

    private static bool LastTwoBroughtNoGain(List<LambdaTrial> trials)
    {
        if (trials.Count <= 2)
        {
            return false;
        }

        var bestOfLastTwo = trials[^2..].Min(trial => trial.ValidationLoss);
        var bestBefore = trials[..^2].Min(trial => trial.ValidationLoss);
        return bestOfLastTwo > (1 - 1e-4) * bestBefore;
    }
}
