namespace Dvr.Methods;

internal enum Acceleration
{
    None,
    Chebyshev,
    Catalyst,
}

/// <summary>The parameters of the paper's Algorithms 1 and 2.</summary>
/// <param name="Mixing">How nodes average. Its masses are σ_i + β.</param>
/// <param name="Shares">σ_i.</param>
/// <param name="Extra">β.</param>
/// <param name="Steps">S = max_i Σ_j (1 + L_ij/(σ_i + β)).</param>
/// <param name="Odds">p_comm/p_comp.</param>
/// <param name="Constants">The figures that reports show.</param>
internal sealed record PaperPlan(Mixing Mixing, double[] Shares, double Extra, double Steps, double Odds, List<Constant> Constants) : IPackable<PaperPlan>
{
    /// <param name="node">The root.</param>
    /// <param name="acceleration">Which of the three methods.</param>
    /// <param name="counts">m_i.</param>
    /// <param name="rowSums">Σ_j L_ij.</param>
    /// <param name="batch">The smoothness of Σ_j f_ij.</param>
    public static PaperPlan Of(Node node, Acceleration acceleration, double[] counts, double[] rowSums, double[] batch)
    {
        var (graph, problem) = (node.Graph, node.Problem);

        // σ_i follows the node's rows, which keeps S small. The floor stops a nearly empty node from closing the eigengap.
        var sizes = Array.ConvertAll(counts, count => Math.Max(count, 0.25 * problem.Rows / graph.Count));
        var perRow = problem.Regularization * problem.Rows / sizes.Sum();
        var shares = Array.ConvertAll(sizes, size => size * perRow);
        var level = node.Options.CatalystBeta == CatalystBeta.Batch ? batch.Max() : rowSums.Max() / problem.LargestShard;
        var extra = acceleration == Acceleration.Catalyst ? Math.Max(0, level - shares.Min()) : 0;
        var masses = Array.ConvertAll(shares, share => share + extra);
        var mixing = Mixing.Plan(graph, masses, node.Options, acceleration != Acceleration.None);

        var nodes = Enumerable.Range(0, graph.Count).ToArray();
        var steps = nodes.Max(i => counts[i] + (rowSums[i] / masses[i]));
        var odds = graph.Count == 1 ? 0 : nodes.Max(i => 1 + (batch[i] / masses[i])) / (2 * mixing.StepEigengap * steps);
        var smoothed = Spectrum.Of(graph, [.. nodes.Select(i => masses[i] + batch[i])]);
        return new(mixing, shares, extra, steps, odds,
        [
            new("γ", mixing.Spectrum.Eigengap),
            new("κ_s", nodes.Max(i => rowSums[i] / masses[i])),
            new("κ_comm", mixing.Spectrum.Lowest / smoothed.Lowest),
            new("p_comm", odds / (1 + odds)),
            new("β", extra),
            new("K", mixing.RoundsPerStep),
        ]);
    }

    public static PaperPlan Unpack(Unpacker from) =>
        new(Mixing.Unpack(from), from.Array<double>(), from.Number(), from.Number(), from.Number(), from.List<Constant>());

    public void Pack(Packer to) => to.Item(Mixing).Array(Shares).Number(Extra).Number(Steps).Number(Odds).List(Constants);
}
