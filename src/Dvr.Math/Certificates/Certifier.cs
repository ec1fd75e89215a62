using Dvr.Collectives;
using Dvr.Duals;
using Dvr.Metering;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Routines;

namespace Dvr.Certificates;

/// <summary>
/// One node's part in proving how close the nodes are to the optimum. A check takes two sums: the first finds the mean
/// w of the nodes' estimates, and the second evaluates it. The bound is the smaller of the duality gap and
/// ‖∇P(w)‖²/(2λ). Both are computed from the rows and never from θ, so a broken invariant cannot give a false proof.
/// </summary>
/// <param name="node">This node.</param>
/// <param name="problem">Its rows and loss.</param>
/// <param name="duals">The method's dual state. Without one, only the gradient's bound is used.</param>
internal sealed class Certifier(MeteredNode node, LocalProblem problem, DualState? duals)
{
    /// <summary>The rounding error of the objective, as a fraction of it. It is added to every gap.</summary>
    public const double RoundingError = 1e-14;

    private static readonly Index LossAt = ^2;
    private static readonly Index DivergenceAt = ^1;
    private static readonly Index SquaredDistanceAt = ^1;

    /// <summary>Where the first sum has the estimate, and the second the gradient.</summary>
    private readonly Range _firstVector = ..problem.Dimension;

    /// <summary>Where the second sum has the stored gradients.</summary>
    private readonly Range _secondVector = problem.Dimension..(2 * problem.Dimension);

    /// <summary>This node's part of either sum. They share it, since only one of them is under way at a time.</summary>
    private readonly double[] _part = new double[(2 * problem.Dimension) + 2];

    /// <summary>Starts the sum that averages the nodes' estimates.</summary>
    /// <param name="epoch">The epoch that has just ended.</param>
    /// <param name="estimate">This node's estimate.</param>
    /// <param name="weightInMean">Its weight. The weights of all nodes add up to 1.</param>
    /// <param name="earlierBarrierTime">The barrier time of the last mean estimate.</param>
    /// <param name="reference">
    /// Any vector that all nodes hold. Distances are measured from it, so the nearer it is, the fewer digits they lose.
    /// </param>
    public Routine<MeanEstimate> AverageEstimates(
        long epoch,
        double[] estimate,
        double weightInMean,
        double earlierBarrierTime,
        double[]? reference
    )
    {
        Array.Clear(_part);
        VectorMath.Scale(_part.AsSpan(_firstVector), weightInMean, estimate);
        _part[SquaredDistanceAt] = weightInMean * SquaredDistance(estimate, reference);
        var reading = CostReading.Take(node);
        return node.Communicator.AllReduce("mean of the estimates", new Totals(_part, reading.Times), ToMean);

        MeanEstimate ToMean(Totals totals)
        {
            var mean = totals.Sums[_firstVector];
            var variance = totals.Sums[SquaredDistanceAt] - SquaredDistance(mean, reference);
            var cost = reading.ToRunCost(totals.Maxima, earlierBarrierTime);
            return new(epoch, cost, mean, Disagreement: Math.Sqrt(Math.Max(0, variance)));
        }
    }

    /// <summary>
    /// Starts the sum that evaluates a mean estimate. The dual state may have moved on since the mean estimate, which
    /// does no harm: any dual state gives a valid bound.
    /// </summary>
    public Routine<CheckDecision> Evaluate(MeanEstimate estimate, Func<GapCheck, CheckDecision> decide)
    {
        Array.Clear(_part);
        var gradient = _part.AsSpan(_firstVector);
        var terms = duals is null
            ? new GapTerms(problem.Evaluate(estimate.Weights, gradient), Divergence: 0, IsNotConvex: false)
            : duals.Evaluate(estimate.Weights, gradient, _part.AsSpan(_secondVector));
        _part[LossAt] = terms.Loss;
        _part[DivergenceAt] = terms.Divergence;
        return node.Communicator.AllReduce("terms of the gap", new Totals(_part, [terms.IsNotConvex ? 1 : 0]), Decide);

        CheckDecision Decide(Totals totals)
        {
            var isNotConvex = totals.Maxima[0] > 0;
            if (isNotConvex)
            {
                throw new InputException(
                    "the loss is not convex, or its derivative does not match its value: "
                        + "a tangent lies above it, so no result can be certified."
                );
            }

            return decide(ComputeGap(estimate, totals.Sums));
        }
    }

    private static double SquaredDistance(double[] vector, double[]? reference) =>
        reference is null ? VectorMath.Dot(vector, vector) : VectorMath.SquaredNorm(vector, -1, reference);

    private GapCheck ComputeGap(MeanEstimate estimate, double[] sums)
    {
        var rows = node.Global.Rows;
        var penalty = node.Global.Lambda / 2 * VectorMath.Dot(estimate.Weights, estimate.Weights);
        var objective = (sums[LossAt] / rows) + penalty;

        var gap = GradientTerm(estimate.Weights, sums.AsSpan(_firstVector));
        if (duals is not null)
        {
            var meanDivergence = Math.Max(0, sums[DivergenceAt]) / rows;
            var dualityGap = meanDivergence + GradientTerm(estimate.Weights, sums.AsSpan(_secondVector));
            gap = Math.Min(gap, dualityGap);
        }

        return new(estimate.Cost, objective, gap + (RoundingError * Math.Abs(objective)), estimate.Disagreement);
    }

    /// <summary>
    /// Computes (λ/2)‖w + g/(λN)‖². When g is the gradient of the losses at w, this is ‖∇P(w)‖²/(2λ).
    /// </summary>
    private double GradientTerm(double[] weights, ReadOnlySpan<double> gradient)
    {
        var lambda = node.Global.Lambda;
        return lambda / 2 * VectorMath.SquaredNorm(weights, 1 / (lambda * node.Global.Rows), gradient);
    }
}
