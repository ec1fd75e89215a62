using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// One node's part in proving how close the nodes are to the optimum. A check takes two sums: the first finds the mean
/// w of the nodes' estimates, and the second evaluates it. The bound is the smaller of two duality gaps, one with the
/// slopes at w and one with the stored slopes. Both are computed from the rows and never from θ, so a broken invariant
/// cannot give a false proof.
/// </summary>
internal sealed class Certifier
{
    /// <summary>The rounding error of the objective, as a fraction of it. It is added to every gap.</summary>
    public const double RoundingError = 1e-14;

    /// <summary>Above this L1 ratio, the L2 part is too small to prove much.</summary>
    public const double NearlyPureL1 = 0.99;

    private const int Scalars = 5;

    private static readonly Index LoweredAtPointAt = ^5;
    private static readonly Index LoweredAtStoredAt = ^4;
    private static readonly Index LossAt = ^3;
    private static readonly Index DivergenceAt = ^2;
    private static readonly Index RangeRiseAt = ^1;
    private static readonly Index SquaredDistanceAt = ^1;

    private readonly MeteredNode _node;
    private readonly LocalProblem _problem;
    private readonly DualState? _duals;
    private readonly Penalty _penalty;

    /// <summary>The loss, if the slopes must be moved for a free intercept. Otherwise it is null.</summary>
    private readonly ISecondOrderLoss? _lossWithFreeIntercept;

    /// <summary>
    /// The loss, if the slopes must be scaled for a nearly pure L1 penalty and it has the formulas for that.
    /// </summary>
    private readonly ISecondOrderLoss? _lossWithL1Penalty;

    /// <summary>
    /// This node's part of the first sum: its weighted estimate, and that estimate's squared distance.
    /// </summary>
    private readonly double[] _meanPart;

    /// <summary>This node's part of the second sum: two or four vectors, and then the scalars.</summary>
    private readonly double[] _part;

    public static Subject MeanSum { get; } =
        new("mean of the estimates") { Content = "the site's estimate of the weights" };

    public static Subject GapSum { get; } =
        new("terms of the gap") { Content = "the loss, and weighted sums of the rows" };

    /// <param name="node">This node.</param>
    /// <param name="problem">Its rows and loss.</param>
    /// <param name="duals">The method's dual state. Without one, only the slopes at w are used.</param>
    public Certifier(MeteredNode node, LocalProblem problem, DualState? duals)
    {
        _node = node;
        _problem = problem;
        _duals = duals;
        _penalty = node.Global.PenaltyFor(problem.VectorLength);
        var loss = (problem as LinearProblem)?.Formulas as ISecondOrderLoss;
        _lossWithFreeIntercept = node.Global.HasFreeIntercept ? loss : null;
        _lossWithL1Penalty = _penalty.L1Ratio > NearlyPureL1 ? loss : null;

        _meanPart = new double[problem.Dimension + 1];
        var vectors = _lossWithFreeIntercept is null ? 2 : 4;
        _part = new double[(vectors * problem.Dimension) + Scalars];
    }

    /// <summary>The first sum has the estimate here, and the second the gradient.</summary>
    private Range FirstVector => VectorAt(0);

    private Range StoredGradient => VectorAt(1);

    private Range RangesAtPoint => VectorAt(2);

    private Range RangesAtStored => VectorAt(3);

    /// <summary>Starts the sum that averages the nodes' estimates.</summary>
    /// <param name="epoch">The epoch that has just ended.</param>
    /// <param name="estimate">This node's estimate.</param>
    /// <param name="earlierBarrierTime">The barrier time of the last mean estimate.</param>
    /// <param name="reference">
    /// Any vector that all nodes hold. Distances are measured from it, so the nearer it is, the fewer digits they lose.
    /// </param>
    public Routine<MeanEstimate> AverageEstimates(
        long epoch,
        NodeEstimate estimate,
        double earlierBarrierTime,
        double[]? reference
    )
    {
        VectorMath.Scale(_meanPart.AsSpan(FirstVector), estimate.WeightInMean, estimate.Vector);
        _meanPart[SquaredDistanceAt] = estimate.WeightInMean * SquaredDistance(estimate.Vector, reference);
        var reading = CostReading.Take(_node);
        return _node.AllReduce(
            MeanSum,
            new Totals(_meanPart) { Telemetry = new() { Times = reading.Times } },
            ToMean,
            _problem.Dimension
        );

        MeanEstimate ToMean(Totals totals)
        {
            var mean = totals.Sums[FirstVector];
            var variance = totals.Sums[SquaredDistanceAt] - SquaredDistance(mean, reference);
            var cost = reading.ToRunCost(totals.Telemetry!.Times, earlierBarrierTime);
            estimate.Shrinkage?.Apply(mean, mean);
            return new(epoch, cost, mean, Disagreement: Math.Sqrt(Math.Max(0, variance)));
        }
    }

    /// <summary>
    /// Starts the sum that evaluates a mean estimate. The dual state may have moved on since the mean estimate, which
    /// does no harm: any dual state gives a valid bound.
    /// </summary>
    /// <param name="estimate">The mean estimate.</param>
    /// <param name="earlierChecks">Each of these has proven a lower bound on the optimum, which still holds.</param>
    /// <param name="decide">Runs at the root, and says what the check means for the fit.</param>
    public Routine<CheckDecision> Evaluate(
        MeanEstimate estimate,
        IEnumerable<GapCheck> earlierChecks,
        Func<GapCheck, CheckDecision> decide
    )
    {
        // The paper's problem has a gap that falls steadily, and its guard should see each check's own.
        var lowerBound = _penalty.IsPlain ? double.NegativeInfinity : GapCheck.BestLowerBound(earlierChecks);
        var isNotConvex = EvaluateOwnRows(estimate.Weights).IsNotConvex;
        var passes = 1 + (_lossWithFreeIntercept is null ? 0 : 1) + (_lossWithL1Penalty is null ? 0 : 1);
        _node.Meter.AddGradients(passes * _problem.RowCount);
        return _node.AllReduce(GapSum, new Totals(_part, [isNotConvex ? 1 : 0]), Decide);

        CheckDecision Decide(Totals totals)
        {
            if (totals.Maxima[0] > 0)
            {
                throw NotConvex();
            }

            return decide(ComputeGap(estimate, totals.Sums, lowerBound));
        }
    }

    public static InputException NotConvex() =>
        new(
            "the loss is not convex, or its derivative does not match its value: "
                + "a tangent lies above it, so no result can be certified."
        );

    private static double SquaredDistance(double[] vector, double[]? reference) =>
        reference is null ? VectorMath.Dot(vector, vector) : VectorMath.SquaredNorm(vector, -1, reference);

    private Range VectorAt(int position) => (position * _problem.Dimension)..((position + 1) * _problem.Dimension);

    private GapTerms EvaluateOwnRows(double[] weights)
    {
        Array.Clear(_part);
        var gradient = _part.AsSpan(FirstVector);
        var terms = _duals is null
            ? new GapTerms(_problem.Evaluate(weights, gradient), Divergence: 0, IsNotConvex: false)
            : _duals.Evaluate(weights, gradient, _part.AsSpan(StoredGradient));
        _part[LossAt] = terms.Loss;
        _part[DivergenceAt] = terms.Divergence;
        if (_lossWithFreeIntercept is { } loss)
        {
            var margins = (MarginDualState)_duals!;
            _part[RangeRiseAt] = margins.AddSlopeRanges(
                loss,
                weights,
                _part.AsSpan(RangesAtPoint),
                _part.AsSpan(RangesAtStored)
            );
        }

        if (_lossWithL1Penalty is not null)
        {
            var lowered = ((MarginDualState)_duals!).ScaledDivergences(
                _lossWithL1Penalty,
                weights,
                1 - DualPoint.Lowering
            );
            _part[LoweredAtPointAt] = lowered.OfOwn;
            _part[LoweredAtStoredAt] = lowered.OfStored;
        }

        return terms;
    }

    private GapCheck ComputeGap(MeanEstimate estimate, double[] sums, double lowerBound)
    {
        var atPoint = new DualPoint(sums[FirstVector], Divergence: 0);
        var atStored = new DualPoint(
            sums[StoredGradient],
            _duals is null ? double.PositiveInfinity : sums[DivergenceAt]
        );
        if (_lossWithL1Penalty is not null)
        {
            atPoint = atPoint with { LoweredDivergence = sums[LoweredAtPointAt] };
            atStored = atStored with { LoweredDivergence = sums[LoweredAtStoredAt] };
        }

        if (_lossWithFreeIntercept is { } loss)
        {
            atPoint = atPoint.Balanced(sums.AsSpan(RangesAtPoint), rise: 0, loss.IsQuadratic);
            atStored = atStored.Balanced(sums.AsSpan(RangesAtStored), sums[RangeRiseAt], loss.IsQuadratic);
        }

        var rows = _node.Global.Rows;
        var meanLoss = sums[LossAt] / rows;
        var objective = meanLoss + _penalty.Value(estimate.Weights);
        var gap = objective - lowerBound;
        gap = Math.Min(gap, atPoint.Gap(estimate.Weights, _penalty, rows, meanLoss));
        gap = Math.Min(gap, atStored.Gap(estimate.Weights, _penalty, rows, meanLoss));
        return new(
            estimate.Cost,
            objective,
            Math.Max(0, gap) + (RoundingError * Math.Abs(objective)),
            estimate.Disagreement
        );
    }
}
