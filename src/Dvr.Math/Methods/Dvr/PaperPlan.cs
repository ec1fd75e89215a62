using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Graphs;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Dvr;

/// <summary>Which of the paper's three methods runs.</summary>
internal enum Acceleration
{
    None,
    Chebyshev,

    /// <summary>Catalyst, on top of Chebyshev steps.</summary>
    Catalyst,
}

/// <summary>The parameters of the paper's Algorithms 1 and 2, which are the same at all nodes.</summary>
/// <param name="Mixing">How the nodes average their vectors. A node's weight is σ_i + β.</param>
/// <param name="Sigmas">Each node's part of the penalty's weight, σ_i.</param>
/// <param name="Beta">Catalyst's weight β, or 0.</param>
/// <param name="TotalSamplingWeight">
/// A row is drawn in proportion to 1 + L_j/(σ_i + β). This is the largest total of those weights at any node, S.
/// </param>
/// <param name="CommunicationOdds">The probability of a communication step over that of a local step.</param>
/// <param name="Constants">The figures that reports show.</param>
internal sealed record PaperPlan(
    MixingPlan Mixing,
    double[] Sigmas,
    double Beta,
    double TotalSamplingWeight,
    double CommunicationOdds,
    List<PlanConstant> Constants
) : IPackable<PaperPlan>
{
    /// <param name="root">The root of the spanning tree, which plans for all nodes.</param>
    /// <param name="acceleration">Which of the three methods.</param>
    /// <param name="rowCounts">Each node's number of rows.</param>
    /// <param name="rowSmoothnessSums">For each node, the sum of the smoothness of its rows.</param>
    /// <param name="batchSmoothness">For each node, the smoothness of its whole sum.</param>
    public static PaperPlan Of(
        MeteredNode root,
        Acceleration acceleration,
        double[] rowCounts,
        double[] rowSmoothnessSums,
        double[] batchSmoothness
    )
    {
        var graph = root.Graph;
        var options = root.Options;
        var sigmas = DividePenalty(root.Global, rowCounts);
        var beta = 0.0;
        if (acceleration == Acceleration.Catalyst)
        {
            var meanRowSmoothness = rowSmoothnessSums.Max() / root.Global.MaxNodeRows;
            var curvature = options.CatalystBeta == CatalystBeta.Batch ? batchSmoothness.Max() : meanRowSmoothness;
            beta = Math.Max(0, curvature - sigmas.Min());
        }

        var nodeWeights = Array.ConvertAll(sigmas, sigma => sigma + beta);
        var useChebyshev = acceleration != Acceleration.None;
        var mixing = MixingPlan.Choose(graph, nodeWeights, options.Mode, options.EdgeOrder, useChebyshev);

        // These odds make the theorem's two bounds on the step size equal.
        var nodes = Enumerable.Range(0, graph.NodeCount).ToArray();
        var samplingWeight = nodes.Max(i => rowCounts[i] + (rowSmoothnessSums[i] / nodeWeights[i]));
        var batchCondition = nodes.Max(i => 1 + (batchSmoothness[i] / nodeWeights[i]));
        var odds = graph.NodeCount == 1 ? 0 : batchCondition / (2 * mixing.StepEigengap * samplingWeight);

        var smoothedSpectrum = LaplacianSpectrum.Of(graph, [.. nodes.Select(i => nodeWeights[i] + batchSmoothness[i])]);
        List<PlanConstant> constants =
        [
            new("γ", mixing.Spectrum.Eigengap),
            new("κ_s", nodes.Max(i => rowSmoothnessSums[i] / nodeWeights[i])),
            new("κ_comm", mixing.Spectrum.Lowest / smoothedSpectrum.Lowest),
            new("p_comm", odds / (1 + odds)),
            new("β", beta),
            new("K", mixing.RoundsPerStep),
        ];
        return new(mixing, sigmas, beta, samplingWeight, odds, constants);
    }

    public static PaperPlan Unpack(Unpacker from) =>
        new(
            MixingPlan.Unpack(from),
            Sigmas: from.Array<double>(),
            Beta: from.Number(),
            TotalSamplingWeight: from.Number(),
            CommunicationOdds: from.Number(),
            Constants: from.List<PlanConstant>()
        );

    public void Pack(Packer to) =>
        to.Item(Mixing)
            .Array(Sigmas)
            .Number(Beta)
            .Number(TotalSamplingWeight)
            .Number(CommunicationOdds)
            .List(Constants);

    /// <summary>
    /// Divides λN among the nodes in proportion to their rows, which keeps S small. A node counts as having at least a
    /// quarter of the mean, since a node with a tiny weight would make the eigengap tiny too.
    /// </summary>
    private static double[] DividePenalty(GlobalProblem problem, double[] rowCounts)
    {
        var smallestSize = 0.25 * problem.Rows / rowCounts.Length;
        var sizes = Array.ConvertAll(rowCounts, count => Math.Max(count, smallestSize));
        var perRow = problem.Lambda * problem.Rows / sizes.Sum();
        return Array.ConvertAll(sizes, size => size * perRow);
    }
}
