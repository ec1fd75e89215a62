namespace Dvr.Gossip;

/// <summary>Edge steps: in each round the node and at most one partner both take the mass-weighted mean of their vectors.</summary>
/// <param name="node">This node.</param>
/// <param name="partners">The partner of each round, or <see cref="Idle"/>.</param>
/// <param name="masses">Every node's σ_i.</param>
internal sealed class EdgeExchange(int node, int[] partners, double[] masses) : Exchange
{
    public const int Idle = -1;

    public override int Rounds => partners.Length;

    public override ReadOnlySpan<int> Partners(int round) => partners[round] == Idle ? [] : partners.AsSpan(round, 1);

    public override void Combine(int round, double[] first, double[] previous, double[] current, double[][] terms, double[] next)
    {
        var theirs = masses[partners[round]];
        Dense.Blend(next, current, terms.AsSpan(0, 1), [theirs / (masses[node] + theirs)]);
    }
}
