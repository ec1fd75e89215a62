namespace Dvr.Models;

/// <summary>
/// Gives the 95% interval of any combination of the weights of a model with one vector, such as a margin.
/// </summary>
internal sealed class MarginUncertainty(FitStatistics statistics)
{
    private const double RoundingShare = 1e-6;

    private readonly double _quantile = new WaldTest(statistics).Quantile;

    /// <summary>
    /// How far the interval reaches to each side, or null if separation leaves the combination undetermined.
    /// </summary>
    public double? Reach(List<(int Slot, double Factor)> combination)
    {
        var covariance = statistics.WeightCovariance;
        var variance = combination.Sum(one =>
            combination.Sum(other => one.Factor * other.Factor * covariance[one.Slot][other.Slot])
        );
        return statistics.NullVectors.Exists(Moves) ? null : _quantile * Math.Sqrt(Math.Max(0, variance));

        bool Moves(double[] direction) =>
            Math.Abs(combination.Sum(part => part.Factor * direction[part.Slot]))
            > RoundingShare
                * combination.Sum(part => (Math.Abs(part.Factor) + RoundingShare) * Math.Abs(direction[part.Slot]));
    }
}
