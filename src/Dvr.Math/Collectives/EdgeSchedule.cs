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
