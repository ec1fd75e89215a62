using Dvr.Graphs;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Collectives;

/// <summary>The kind of communication step. Checkpoints store these numbers.</summary>
internal enum MixingKind
{
    /// <summary>There is only one node, so there is nothing to mix.</summary>
    None,

    /// <summary>One round with all neighbours.</summary>
    Plain,

    /// <summary>Several rounds with all neighbours, combined by a Chebyshev polynomial.</summary>
    Chebyshev,

    /// <summary>One edge step on every edge, matching by matching.</summary>
    Sweep,

    /// <summary>Edge steps on edges drawn at random.</summary>
    Random,

    /// <summary>Several sweeps, each forward and back again, combined by a Chebyshev polynomial.</summary>
    ChebyshevSweeps,
}

/// <summary>How the nodes of a run average their vectors, and how effective that is.</summary>
/// <param name="Kind">The kind of communication step.</param>
/// <param name="NodeWeights">Every node's weight in a mean: its σ_i, or the same multiple of σ_i at all nodes.</param>
/// <param name="Spectrum">The spectrum of the graph under those weights.</param>
/// <param name="RoundsPerBlock">The rounds of one Chebyshev step (K) or of one sweep (C). Otherwise it is 1.</param>
/// <param name="RoundsPerExactAverage">How many rounds do as much for convergence as one exact average would.</param>
/// <param name="MinRoundsPerPass">
/// With fewer rounds in a pass, momentum would make the nodes drift apart. It is stable only if a pass multiplies their
/// disagreement by a factor between −1/7 and 1/2.
/// </param>
/// <param name="EdgesPerRound">In random order, how many edges are drawn for each round.</param>
internal sealed record MixingPlan(
    MixingKind Kind,
    double[] NodeWeights,
    LaplacianSpectrum Spectrum,
    int RoundsPerBlock,
    double RoundsPerExactAverage,
    int MinRoundsPerPass,
    double EdgesPerRound = 0
) : IPackable<MixingPlan>
{
    /// <summary>
    /// For Chebyshev sweeps, the fraction by which a sweep there and back shrinks the slowest disagreement.
    /// </summary>
    public double SweepGap { get; private init; }

    /// <summary>The rounds in one of the paper's communication steps.</summary>
    public int RoundsPerStep => Kind == MixingKind.Chebyshev ? RoundsPerBlock : 1;

    /// <summary>The eigengap of such a step: γ_K for a Chebyshev step, and otherwise the graph's γ.</summary>
    public double StepEigengap =>
        Kind == MixingKind.Chebyshev ? RoundsPerBlock / RoundsPerExactAverage : Spectrum.Eigengap;

    public static MixingPlan Choose(
        Graph graph,
        double[] nodeWeights,
        TrainingMode mode,
        EdgeOrder order,
        bool chebyshev
    )
    {
        var spectrum = LaplacianSpectrum.Of(graph, nodeWeights);
        if (graph.NodeCount == 1)
        {
            return new(MixingKind.None, nodeWeights, spectrum, 1, RoundsPerExactAverage: 0, MinRoundsPerPass: 0);
        }

        return (mode, order) switch
        {
            (TrainingMode.EdgeAsync, EdgeOrder.Sweep) => ForSweeps(graph, nodeWeights, spectrum),
            (TrainingMode.EdgeAsync, _) => ForRandomEdges(graph, nodeWeights, spectrum),
            _ => ForAllNeighbours(nodeWeights, spectrum, chebyshev),
        };
    }

    /// <summary>
    /// This plan for sweeps, or Chebyshev steps over sweeps if the graph is so large that they are cheaper.
    /// </summary>
    public MixingPlan OrChebyshevSweeps(Graph graph)
    {
        // A Chebyshev step has at least two sweeps, each there and back.
        var roundsPerSweep = (2 * RoundsPerBlock) - 1;
        if (Kind != MixingKind.Sweep || MinRoundsPerPass <= 2 * roundsPerSweep)
        {
            return this;
        }

        var gap = 1 - SweepRate.Of(graph, NodeWeights, isThereAndBack: true);
        var degree = Math.Max(2, RoundUp(1 / Math.Sqrt(gap)));
        var peak = PolynomialExchange.ChebyshevValues(gap, degree)[^1];
        var rounds = degree * roundsPerSweep;
        var accelerated = this with
        {
            Kind = MixingKind.ChebyshevSweeps,
            RoundsPerBlock = rounds,
            RoundsPerExactAverage = rounds * (peak + 1) / (peak - 1),
            MinRoundsPerPass = rounds,
            SweepGap = gap,
        };
        var isCheaper = rounds < MinRoundsPerPass && accelerated.RoundsPerExactAverage < RoundsPerExactAverage;
        return isCheaper ? accelerated : this;
    }

    /// <summary>Raises a wanted number of rounds to at least the minimum, and to whole blocks.</summary>
    public int RoundsPerPass(double wanted)
    {
        if (Kind == MixingKind.None)
        {
            return 0;
        }

        var blocks = RoundUp(Math.Max(MinRoundsPerPass, wanted) / RoundsPerBlock);
        return RoundsPerBlock * blocks;
    }

    /// <summary>Chebyshev steps with all neighbours, on a graph whose spectrum is known.</summary>
    public static MixingPlan ForEqualNodes(Graph graph, LaplacianSpectrum spectrum) =>
        graph.NodeCount == 1
            ? Choose(graph, [1], TrainingMode.Sync, EdgeOrder.Sweep, chebyshev: false)
            : ForAllNeighbours(VectorMath.Filled(graph.NodeCount, 1), spectrum, chebyshev: true);

    public static MixingPlan Unpack(Unpacker from) =>
        new(
            Kind: from.EnumValue<MixingKind>(),
            NodeWeights: from.Array<double>(),
            Spectrum: new(Lowest: from.Number(), Highest: from.Number()),
            RoundsPerBlock: from.Int(),
            RoundsPerExactAverage: from.Number(),
            MinRoundsPerPass: from.Int(),
            EdgesPerRound: from.Number()
        )
        {
            SweepGap = from.Number(),
        };

    public void Pack(Packer to) =>
        to.Int((int)Kind)
            .Array(NodeWeights)
            .Number(Spectrum.Lowest)
            .Number(Spectrum.Highest)
            .Int(RoundsPerBlock)
            .Number(RoundsPerExactAverage)
            .Int(MinRoundsPerPass)
            .Number(EdgesPerRound)
            .Number(SweepGap);

    private static MixingPlan ForSweeps(Graph graph, double[] nodeWeights, LaplacianSpectrum spectrum)
    {
        var roundsPerSweep = graph.Matchings.Length;
        var rate = SweepRate.Of(graph, nodeWeights);

        // Momentum is stable if a pass shrinks the disagreement at least sevenfold.
        var minSweeps = Math.Max(1, RoundUp(Math.Log(7) / -Math.Log(rate)));
        return new(
            MixingKind.Sweep,
            nodeWeights,
            spectrum,
            RoundsPerBlock: roundsPerSweep,
            RoundsPerExactAverage: roundsPerSweep / (1 - rate),
            MinRoundsPerPass: roundsPerSweep * minSweeps
        );
    }

    private static MixingPlan ForRandomEdges(Graph graph, double[] nodeWeights, LaplacianSpectrum spectrum)
    {
        var totalEdgeWeight = graph.Edges.Sum(edge => edge.Weight);
        return new(
            MixingKind.Random,
            nodeWeights,
            spectrum,
            RoundsPerBlock: 1,
            RoundsPerExactAverage: 1 / spectrum.Eigengap,
            MinRoundsPerPass: RoundUp(2 / spectrum.Eigengap),
            EdgesPerRound: 2 * totalEdgeWeight / LaplacianSpectrum.Of(graph).Highest
        );
    }

    private static MixingPlan ForAllNeighbours(double[] nodeWeights, LaplacianSpectrum spectrum, bool chebyshev)
    {
        var eigengap = spectrum.Eigengap;
        var degree = RoundUp(1 / Math.Sqrt(eigengap));
        if (!chebyshev || degree == 1)
        {
            return new(
                MixingKind.Plain,
                nodeWeights,
                spectrum,
                RoundsPerBlock: 1,
                RoundsPerExactAverage: 1 / eigengap,
                MinRoundsPerPass: RoundUp(1 / eigengap)
            );
        }

        var peak = PolynomialExchange.ChebyshevValues(eigengap, degree)[^1];
        return new(
            MixingKind.Chebyshev,
            nodeWeights,
            spectrum,
            RoundsPerBlock: degree,
            RoundsPerExactAverage: degree * (peak + 1) / (peak - 1),
            MinRoundsPerPass: degree
        );
    }

    /// <summary>Rounds up, but not for a mere rounding error, and not beyond what a pass could ever finish.</summary>
    private static int RoundUp(double count) => (int)Math.Ceiling(Math.Min(count, 1e5) - 1e-9);
}
