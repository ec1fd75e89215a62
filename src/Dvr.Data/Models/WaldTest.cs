using MathNet.Numerics.Distributions;

namespace Dvr.Models;

/// <summary>
/// Gives p-values and 95% intervals: by Student's t if the dispersion was estimated, and otherwise by the normal
/// distribution.
/// </summary>
internal sealed class WaldTest
{
    private const double UpperTail = 0.975;

    private readonly double? _degreesOfFreedom;
    private readonly double _quantile;

    public WaldTest(FitStatistics statistics)
    {
        _degreesOfFreedom = statistics.Dispersion is null ? null : Math.Max(1, statistics.ResidualDegreesOfFreedom);
        _quantile = _degreesOfFreedom is { } freedom
            ? StudentT.InvCDF(0, 1, freedom, UpperTail)
            : Normal.InvCDF(0, 1, UpperTail);
    }

    public Coefficient Apply(Coefficient coefficient, double standardError)
    {
        if (!double.IsFinite(standardError) || standardError <= 0)
        {
            return coefficient;
        }

        var lowerTail = -Math.Abs(coefficient.Estimate / standardError);
        var probability = _degreesOfFreedom is { } freedom
            ? StudentT.CDF(0, 1, freedom, lowerTail)
            : Normal.CDF(0, 1, lowerTail);
        return coefficient with
        {
            StdError = standardError,
            PValue = 2 * probability,
            ConfLow = coefficient.Estimate - (_quantile * standardError),
            ConfHigh = coefficient.Estimate + (_quantile * standardError),
        };
    }
}
