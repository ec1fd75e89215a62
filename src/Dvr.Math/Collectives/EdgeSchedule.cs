using System.Runtime.CompilerServices;
using Dvr.Graphs;
using Dvr.Numerics;

namespace Dvr.Collectives;

/// <summary>Works out one node's partner in each round. All nodes derive the same sequence of edges.</summary>
internal static class EdgeSchedule
{
    /// <summary>The node's partner in each round of a sweep, which has one round for each matching.</summary>
    public static int[] Sweep(Graph graph, int node)
    {
        var partners = new int[graph.Matchings.Length];
        Array.Fill(partners, EdgeExchange.Idle);
        for (var round = 0; round < partners.Length; round++)
        {
            foreach (var edge in graph.Matchings[round])
            {
                if (edge.Touches(node))
                {
                    partners[round] = edge.OtherEnd(node);
                }
            }
        }

        return partners;
    }

    /// <summary>
    /// Draws edges independently, and puts each in the first round in which both its ends are free. The rounds then
    /// give the same result as taking the edges one at a time.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public static int[] Random(Graph graph, int node, double[] runningWeights, long draws, SeededRandom random)
    {
        var firstFreeRound = new int[graph.NodeCount];
        var partners = new List<int>();
        for (var draw = 0L; draw < draws; draw++)
        {
            var edge = graph.Edges[random.WeightedIndex(runningWeights)];
            var round = Math.Max(firstFreeRound[edge.Low], firstFreeRound[edge.High]);
            firstFreeRound[edge.Low] = round + 1;
            firstFreeRound[edge.High] = round + 1;
            if (round == partners.Count)
            {
                partners.Add(EdgeExchange.Idle);
            }

            if (edge.Touches(node))
            {
                partners[round] = edge.OtherEnd(node);
            }
        }

        return [.. partners];
    }
}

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
