using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Options;
using Dvr.Problems;

namespace Dvr.Methods.Dvr;

/// <summary>
/// Chooses the Catalyst weights and the rounds in a pass that minimise the expected time. The root makes the choice and
/// sends it to all nodes, since different processors could round differently.
/// </summary>
/// <remarks>
/// Feature k gets the curvature σ + β_k = b·s_k, from a base b and one of the <see cref="ScalingCandidates"/>. The
/// expected time is the product of that candidate's factor, the number of inner problems √(b/σ), and the time of one:
/// <code>
/// m + R/b + τ · max(r_min, r_avg · (1 + Λ/b)/32)
/// </code>
/// R and Λ are those of <see cref="WorstNodeSmoothness"/>. r_avg rounds are worth one exact average: 1/γ plain ones, or
/// about one Chebyshev step. r_min is the fewest that keep momentum stable. The factors come from experiments.
/// </remarks>
internal static class AutoPlanner
{
    private const int PowerIterations = 3;
    private const int MaxSampledRows = 2048;
    private const int MinSampledRows = 64;

    /// <summary>Between those bounds, one in this many rows is in the sample.</summary>
    private const int RowsForEachSampled = 16;

    /// <summary>The theorem asks for half of <see cref="WorstNodeSmoothness.Rounds"/> in each inner loop.</summary>
    private const double TheoremDivisor = 2;

    /// <summary>In practice, a sixteenth of what the theorem asks for is enough.</summary>
    private const double PracticalDivisor = 32;

    /// <summary>During a fit, b may rise to 2 to this power times its planned value.</summary>
    private const int MaxDoublings = 6;

    public static Subject FeatureSum { get; } =
        new("squares and counts of the features")
        {
            Content = "for each feature, how many rows have it and the sum of its squares",
        };

    public static Subject SmoothnessSum { get; } =
        new("smoothness under each scaling") { Content = "how long the rows are under a few scalings" };

    public static async Routine<AutoPlan> Plan(MeteredNode node, LinearProblem problem)
    {
        var rows = problem.Rows;
        var dimension = problem.Dimension;
        var columnTotals = new double[2 * dimension];
        rows.Features.AddColumnTotals(
            rows.Weights,
            squares: columnTotals.AsSpan(..dimension),
            counts: columnTotals.AsSpan(dimension..)
        );
        var ownSquares = columnTotals[..dimension];
        node.Meter.AddGradients(problem.RowCount);
        var candidates = await node.AllReduce(
            FeatureSum,
            new Totals(columnTotals),
            totals => ScalingCandidates.Of(totals.Sums[..dimension], totals.Sums[dimension..], node.Global.MaxNodeRows),
            resultNumbers: dimension
        );

        var hasBound = double.IsFinite(problem.CurvatureBound);
        var lossCurvature = hasBound ? problem.CurvatureBound : node.Global.NullModel!.Curvature;
        var smoothness = new List<double>();
        var scratch = new double[dimension];
        foreach (var inverseScaling in candidates.InverseScalings)
        {
            var trace = VectorMath.Dot(ownSquares, inverseScaling);
            smoothness.Add(lossCurvature * LargestEigenvalue(node, rows, inverseScaling, trace, scratch));
            smoothness.Add(lossCurvature * trace);
        }

        return await node.AllReduce(
            SmoothnessSum,
            new Totals([], [.. smoothness]),
            totals => Choose(node, candidates, WorstNodeSmoothness.FromPairs(totals.Maxima)),
            resultNumbers: dimension
        );
    }

    /// <summary>Estimates that of Σ_j c_j x_j x_jᵀ under a scaling, from a sample of the node's rows.</summary>
    private static double LargestEigenvalue(
        MeteredNode node,
        LabelledRows rows,
        double[] inverseScaling,
        double trace,
        double[] scratch
    )
    {
        var count = rows.Features.Count;
        var isSmall = node.Options.DvrRules == DvrRules.ForecastGap;
        var sampled = isSmall ? Math.Clamp(count / RowsForEachSampled, MinSampledRows, MaxSampledRows) : MaxSampledRows;
        var (eigenvalue, gradients) = rows.LargestEigenvalue(inverseScaling, PowerIterations, sampled, scratch);
        node.Meter.AddGradients(gradients);
        if (!isSmall || sampled >= count)
        {
            return eigenvalue;
        }

        // Each sampled row stands for several, and has counted its product with itself as if they were all alike.
        var stride = (double)count / sampled;
        return Math.Max(eigenvalue / stride, eigenvalue - ((stride - 1) * trace / count));
    }

    private static AutoPlan Choose(MeteredNode node, ScalingCandidates candidates, WorstNodeSmoothness[] smoothness)
    {
        var equalWeights = VectorMath.Filled(node.Graph.NodeCount, 1);
        var mixing = MixingPlan.Choose(
            node.Graph,
            equalWeights,
            node.Options.Mode,
            node.Options.EdgeOrder,
            chebyshev: true
        );
        var penalty = NodePenalty.Of(node);
        var isFixed = node.Options.DvrRules == DvrRules.FixedPlan;
        if (!isFixed && node.Options is { Mode: TrainingMode.EdgeAsync, EdgeOrder: EdgeOrder.Sweep })
        {
            mixing = mixing.OrChebyshevSweeps(node.Graph);
        }

        var sigma = penalty.SigmaForPlans;
        var rows = node.Global.MaxNodeRows;

        var bestTime = double.PositiveInfinity;
        var bestCandidate = 0;
        var bestCurvature = sigma;
        for (var candidate = 0; candidate < smoothness.Length; candidate++)
        {
            var largestCurvature = Math.Max(sigma, 2 * smoothness[candidate].RowSum);
            for (var curvature = sigma; curvature <= largestCurvature; curvature *= 2)
            {
                var steps = smoothness[candidate].Steps(rows, curvature);
                var wantedRounds = smoothness[candidate].Rounds(mixing, curvature) / PracticalDivisor;
                var innerLoopTime = steps + (node.Global.Tau * Math.Max(mixing.MinRoundsPerPass, wantedRounds));
                var innerLoops = candidates.TimeFactors[candidate] * Math.Sqrt(curvature / sigma);
                var time = innerLoops * innerLoopTime;
                if (time < bestTime)
                {
                    bestTime = time;
                    bestCandidate = candidate;
                    bestCurvature = curvature;
                }
            }
        }

        var best = smoothness[bestCandidate];
        var roundsPerPass = best.Rounds(mixing, bestCurvature) * rows / best.Steps(rows, bestCurvature);
        return new(
            mixing,
            penalty,
            bestCurvature,
            Scaling: Array.ConvertAll(candidates.InverseScalings[bestCandidate], inverse => 1 / inverse),
            InitialRoundsPerPass: mixing.RoundsPerPass(roundsPerPass / PracticalDivisor),
            MaxRoundsPerPass: mixing.RoundsPerPass(roundsPerPass / TheoremDivisor)
        )
        {
            LowestLevel = isFixed ? 0 : Math.ILogB(penalty.SmallestCurvature / bestCurvature),
            HighestLevel = isFixed ? 0 : MaxDoublings,
        };
    }

    /// <summary>How smooth the hardest node's problem is under one scaling.</summary>
    /// <param name="Batch">The smoothness of a node's whole sum, Λ.</param>
    /// <param name="RowSum">The sum of the smoothness of a node's rows, R.</param>
    private sealed record WorstNodeSmoothness(double Batch, double RowSum)
    {
        public static WorstNodeSmoothness[] FromPairs(double[] numbers) =>
            [.. numbers.Chunk(2).Select(pair => new WorstNodeSmoothness(pair[0], pair[1]))];

        /// <summary>The local steps of one inner loop at the curvature b, which are m + R/b.</summary>
        public double Steps(int rows, double curvature) => rows + (RowSum / curvature);

        /// <summary>The rounds that 1 + Λ/b exact averages take.</summary>
        public double Rounds(MixingPlan mixing, double curvature) =>
            mixing.RoundsPerExactAverage * (1 + (Batch / curvature));
    }
}
