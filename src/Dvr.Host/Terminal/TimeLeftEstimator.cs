namespace Dvr.Terminal;

/// <summary>
/// Estimates how long a fit still needs. The gap falls about geometrically, so its rate since an earlier check of the
/// same fit gives the time to go.
/// </summary>
internal sealed class TimeLeftEstimator(double tolerance)
{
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

        if (!isSameFit || step.Gap >= earlier!.Gap)
        {
            return null;
        }

        var fallSoFar = Math.Log(earlier.Gap / step.Gap);
        var fallToGo = Math.Log(step.Gap / (tolerance * step.Objective));
        var left = elapsed * fallToGo / fallSoFar;
        return left > 0.1 ? left : null;
    }
}
