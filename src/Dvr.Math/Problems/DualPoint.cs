using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>
/// A slope α_j for each row, as far as the duality gap needs it. Any slopes give a valid bound, provided that their
/// gradient is zero on the weights that have no penalty.
/// </summary>
/// <remarks>
/// Let D be the mean height of each loss above its tangent with the slope α_j, v = −Σ_j α_j x_j/N, and a the L1 ratio.
/// Summed over the penalised weights,
/// <code>
/// P(w) − P*  ≤  D + Σ_k [λ(1 − a)/2 · w_k² + λa|w_k| + max(0, |v_k| − λa)²/(2λ(1 − a)) − v_k w_k]
/// </code>
/// For a free intercept, the slopes are shifted until its v is zero. For a = 1, they are scaled down until every |v_k|
/// is at most λ. Newton's method takes α_j = ℓ' + ℓ''·x_j·Δ for its step Δ. The equation that Δ solves then makes v
/// zero where it must be, so the bound holds for λ = 0 too.
/// </remarks>
/// <param name="Gradient">Σ_j c_j α_j x_j over all rows.</param>
/// <param name="Divergence">Σ_j c_j times the height of row j's loss above its tangent with the slope α_j.</param>
internal readonly record struct DualPoint(double[] Gradient, double Divergence)
{
    /// <summary>The fraction by which all slopes are lowered for <see cref="LoweredDivergence"/>.</summary>
    public const double Lowering = 1e-2;

    /// <summary>
    /// The divergence of slightly lowered slopes, if it is known. It tightens the bound for an L1 penalty.
    /// </summary>
    public double LoweredDivergence { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// How the slopes have been moved. The gradient is that of the moved slopes, and the divergences are not.
    /// </summary>
    private SlopeShift Shift { get; init; }

    /// <summary>
    /// Moves each slope by the same multiple of its range φ_j, so that the intercept's gradient is zero.
    /// </summary>
    /// <param name="ranges">Σ_j c_j φ_j x_j. The intercept is last.</param>
    /// <param name="rise">Σ_j c_j φ_j times the distance from the row's margin to that of its tangent.</param>
    /// <param name="isQuadratic">Whether the slopes can move any distance.</param>
    public DualPoint Balanced(ReadOnlySpan<double> ranges, double rise, bool isQuadratic)
    {
        var multiple = Gradient[^1] == 0 ? 0 : -Gradient[^1] / ranges[^1];
        var gradient = new double[Gradient.Length];
        VectorMath.Combine(gradient, 1, Gradient, multiple, ranges);
        return this with { Gradient = gradient, Shift = new(multiple, rise, ranges[^1], isQuadratic) };
    }

    /// <summary>An upper bound on the objective of these weights minus its optimum.</summary>
    /// <param name="weights">The weights.</param>
    /// <param name="penalty">The penalty.</param>
    /// <param name="rows">The number of rows, N.</param>
    /// <param name="meanLoss">The objective of the weights without the penalty.</param>
    public double Gap(double[] weights, Penalty penalty, long rows, double meanLoss)
    {
        var meanDivergence = DivergenceAfter(Shift) / rows;
        if (penalty.Lambda == 0 || !double.IsFinite(meanDivergence))
        {
            return meanDivergence;
        }

        if (penalty.IsPlain)
        {
            var distance = VectorMath.SquaredNorm(weights, 1 / (penalty.Lambda * rows), Gradient);
            return meanDivergence + (penalty.Lambda / 2 * distance);
        }

        var asTheyAre = penalty.L2 > 0 ? meanDivergence + PenaltyGap(weights, penalty, rows) : double.PositiveInfinity;
        var scaled = penalty.L1 > 0 ? GapOfScaledSlopes(weights, penalty, rows, meanLoss) : double.PositiveInfinity;
        return Math.Min(asTheyAre, scaled);
    }

    /// <summary>The penalty's part of the gap, as a sum of terms that are never negative.</summary>
    private double PenaltyGap(double[] weights, Penalty penalty, long rows)
    {
        var total = 0.0;
        for (var slot = 0; slot < weights.Length; slot++)
        {
            if (!penalty.IsFree(slot))
            {
                var pull = -Gradient[slot] / rows;
                var beyondL1 = VectorMath.Shrink(pull, penalty.L1);
                var imbalance = (penalty.L2 * weights[slot]) - beyondL1;
                total += imbalance * imbalance / (2 * penalty.L2);
                total += (penalty.L1 * Math.Abs(weights[slot])) - ((pull - beyondL1) * weights[slot]);
            }
        }

        return total;
    }

    /// <summary>Scales all slopes down until no weight's gradient is larger than the L1 penalty can balance.</summary>
    private double GapOfScaledSlopes(double[] weights, Penalty penalty, long rows, double meanLoss)
    {
        var largest = 0.0;
        var product = 0.0;
        for (var slot = 0; slot < weights.Length; slot++)
        {
            if (!penalty.IsFree(slot))
            {
                largest = Math.Max(largest, Math.Abs(Gradient[slot]) / rows);
                product += Gradient[slot] / rows * weights[slot];
            }
        }

        var factor = Math.Min(1, penalty.L1 / largest);
        var divergence = DivergenceOfScaledSlopes(factor, totalLoss: meanLoss * rows);
        return (divergence / rows) + Math.Max(0, penalty.Value(weights) + (factor * product));
    }

    /// <summary>
    /// The divergence is convex in the slopes, so it is below the line to any point beyond them: to the lowered slopes,
    /// or to slopes of 0, where it is at most the loss.
    /// </summary>
    private double DivergenceOfScaledSlopes(double factor, double totalLoss)
    {
        var towardsZero = (factor * DivergenceAfter(Shift)) + ((1 - factor) * totalLoss);
        var share = (1 - factor) / Lowering;
        if (share is 0 or >= 1)
        {
            return towardsZero;
        }

        // The lowered slopes are not shifted, so the others must carry the whole shift.
        var wholeShift = Shift with { Multiple = Shift.Multiple * factor / (1 - share) };
        return Math.Min(towardsZero, ((1 - share) * DivergenceAfter(wholeShift)) + (share * LoweredDivergence));
    }

    private double DivergenceAfter(SlopeShift shift)
    {
        var (multiple, rise, totalRange, isQuadratic) = shift;
        var room = isQuadratic ? 1 : 1 - Math.Abs(multiple);
        if (!double.IsFinite(multiple) || room <= 0)
        {
            return double.PositiveInfinity;
        }

        return Math.Max(0, Divergence + (multiple * rise) + (multiple * multiple * totalRange / (2 * room)));
    }

    private readonly record struct SlopeShift(double Multiple, double Rise, double TotalRange, bool IsQuadratic);
}
