using Dvr.Methods.Tree;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Defaults;

/// <summary>
/// About how long each method takes, in row gradients. The formulas use no clock, power or logarithm, so every node and
/// every run comes to the same choice.
/// </summary>
/// <remarks>
/// Each is an expected number of steps times the cost of one. Their constants are rough, and come from experiments.
/// </remarks>
internal sealed class ExpectedTimes(ProblemSize size, GlobalProblem problem, TrainingOptions options)
{
    private const double NewtonSums = 7;

    /// <summary>About how many nanoseconds one number of a whole vector takes in one operation.</summary>
    private const double CostOfNumber = 0.4;

    private readonly double _weights = (double)size.VectorLength * size.VectorCount;
    private readonly double _entries = size.EntriesPerRow * size.VectorCount;
    private readonly double _acrossGraph = SumCost.OneWay(size.Graph, options.Network, problem.Tau);

    /// <summary>The condition number κ, from the mean smoothness of a row.</summary>
    private readonly double _condition = 1 + (problem.Lambda > 0 ? size.MeanSmoothness / problem.Lambda : 0);

    /// <summary>Features that most rows have tend to be correlated, which slows all but Newton's method.</summary>
    private readonly double _correlation = 1 + (2 * Math.Sqrt(Math.Min(0.25, size.EntriesPerRow / size.VectorLength)));

    /// <summary>
    /// Without a network, real or given by τ, the nodes share one machine. All their work counts then, and no waiting.
    /// </summary>
    private bool SharesCores => options.Tau is null && !size.IsOverNetwork;

    /// <summary>One vector's way up the tree, or down.</summary>
    private double OneWay => SharesCores ? Math.Min(_acrossGraph, problem.Tau / 2) : _acrossGraph;

    private double Gradient => RoundCost.OfGradient(_entries);

    private double OfNewton
    {
        get
        {
            var hessian = GramMatrix.RowCost((int)_weights, _entries);
            var sum = OneWay * (1 + RoundsFor(vectors: Math.Floor((_weights + 3) / 2)));
            var factorisation = AtRoot(_weights * _weights / 4 * (problem.L1Ratio > 0 ? 4 : 1));
            return NewtonSums * (Pass(hessian) + sum + factorisation);
        }
    }

    private double OfSubspace
    {
        get
        {
            var sums = Math.Min(2 + (1.5 * _correlation * Math.Sqrt(Math.Sqrt(_condition))), 10 + _weights);
            var (limit, stride) = SubspaceLimits.For(_weights, (double)problem.Rows * size.VectorCount);
            var directions = Math.Min(sums / 2, Math.Min(limit, _weights));
            var wholeHessian = OneWay * Math.Floor(0.6 * directions * directions / _weights);
            var allowed = SubspaceSolver.ShareOfHessian * (size.MaxNodeRows + (2 * OneWay));
            var hessian = Math.Min(wholeHessian, Math.Max(allowed, wholeHessian / SubspaceSolver.MaxPassesForHessian));
            var pass = Pass(size.VectorCount * SubspaceRows.TypicalRowCost(directions) / stride);
            return sums * (pass + (2 * OneWay) + hessian + AtRoot(8 + (3 * directions)));
        }
    }

    private double OfDvr
    {
        get
        {
            var passes = _correlation * (10 + (4.5 * Math.Sqrt(_condition / size.MaxNodeRows)));
            var pass = Pass() + (_correlation * _acrossGraph) + OnVectors(20);
            var check = Pass() + (5 * OneWay) + OnVectors(12);
            var setUp = (2 * Pass()) + (5 * OneWay) + OnVectors(100);
            return setUp + (passes * pass) + ((2 + (passes / 25)) * check);
        }
    }

    /// <summary>It is infinite for a method whose limits the problem exceeds.</summary>
    public double Of(MethodEntry method)
    {
        if (method == MethodCatalog.Newton)
        {
            return ResolvedDefaults.FitsNewton(size) ? OfNewton : double.PositiveInfinity;
        }

        return method == MethodCatalog.Subspace ? OfSubspace : OfDvr;
    }

    /// <summary>
    /// A given τ is the cost of each vector. On a real network, one message of many pays the latency once.
    /// </summary>
    private double RoundsFor(double vectors)
    {
        var degree = size.Graph.LargestDegree;
        return options.Tau is null && size.IsOverNetwork
            ? RoundCost.OfRound(vectors * _weights, degree, overNetwork: true)
                / RoundCost.OfRound(_weights, degree, overNetwork: true)
            : vectors;
    }

    /// <summary>A pass at the slowest node, with so many more nanoseconds for each row.</summary>
    private double Pass(double extraOfRow = 0)
    {
        var network = options.Network;
        var slowest = Enumerable.Range(0, size.Graph.NodeCount).Min(node => network.Speeds.GetValueOrDefault(node, 1));
        var stalls = Math.Min(1, size.Graph.NodeCount * network.StallProbability) * network.StallTime;
        return (size.MaxNodeRows * (1 + (extraOfRow / Gradient)) / slowest * (1 + network.Jitter)) + stalls;
    }

    /// <summary>On a network, arithmetic on whole vectors is free, as in the paper.</summary>
    private double OnVectors(double operations) => SharesCores ? operations * _weights * CostOfNumber / Gradient : 0;

    private double AtRoot(double operations) => OnVectors(operations) / Math.Max(1, size.Graph.NodeCount / 2);
}
