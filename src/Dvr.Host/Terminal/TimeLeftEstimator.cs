namespace Dvr.Terminal;

/// <summary>
/// Estimates how long a fit still needs. The relative gap falls about geometrically, so its rate since an earlier check
/// of the same fit gives the time to go.
/// </summary>
internal sealed class TimeLeftEstimator(double tolerance)
{
    /// <summary>A rate says nothing about a fall that is over this many times the one that was measured.</summary>
    private const double MaxExtrapolation = 100;

    private TrainingProgress? _earlier;
    private double _earlierSeconds;

    /// <summary>
    /// Takes a new check, and returns the seconds that are left, or null if there is nothing worth saying.
    /// </summary>
    public double? Update(TrainingProgress step, double seconds)
    {
        var earlier = _earlier;
        var elapsed = seconds - _earlierSeconds;
        var isSameFit =
            earlier is not null
            && step.Passes > earlier.Passes
            && step.Class == earlier.Class
            && step.Lambda == earlier.Lambda;
        if (!isSameFit || step.Passes > 4 * earlier!.Passes)
        {
            _earlier = step;
            _earlierSeconds = seconds;
        }

        if (!isSameFit)
        {
            return null;
        }

        var fallSoFar = Math.Log(RelativeGap(earlier!) / RelativeGap(step));
        var fallToGo = Math.Log(RelativeGap(step) / tolerance);
        var isRateKnown = fallSoFar > 0 && fallToGo <= MaxExtrapolation * fallSoFar;
        var left = elapsed * fallToGo / fallSoFar;
        return isRateKnown && left > 0.1 ? left : null;
    }

    private static double RelativeGap(TrainingProgress step) => step.Gap / step.Objective;
}
