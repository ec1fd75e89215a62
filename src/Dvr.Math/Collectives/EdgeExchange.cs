using Dvr.Numerics;

namespace Dvr.Collectives;

/// <summary>
/// Edge steps: in each round, the node and at most one partner both take the weighted mean of their vectors.
/// </summary>
/// <param name="node">This node.</param>
/// <param name="partners">The partner of each round, or <see cref="Idle"/>.</param>
/// <param name="nodeWeights">Every node's weight in a mean.</param>
internal sealed class EdgeExchange(int node, int[] partners, double[] nodeWeights) : Exchange
{
    public const int Idle = -1;

    public override int Rounds => partners.Length;

    public override ReadOnlySpan<int> Partners(int round) => partners[round] == Idle ? [] : partners.AsSpan(round, 1);

    public override void Combine(
        int round,
        double[] first,
        double[] previous,
        double[] current,
        double[][] terms,
        double[] next
    )
    {
        var partnerWeight = nodeWeights[partners[round]];
        var partnerFraction = partnerWeight / (nodeWeights[node] + partnerWeight);
        VectorMath.Blend(next, current, terms.AsSpan(0, 1), [partnerFraction]);
    }
}
