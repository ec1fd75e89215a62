using System.Runtime.CompilerServices;

namespace Dvr.Gossip;

/// <summary>One node's part of the sequence of edge steps that all nodes derive alike.</summary>
internal static class EdgeSchedule
{
    /// <summary>The node's partner in each colour.</summary>
    public static int[] Sweep(Graph graph, int node)
    {
        var partners = new int[graph.Colours.Length];
        Array.Fill(partners, EdgeExchange.Idle);
        for (var colour = 0; colour < partners.Length; colour++)
        {
            foreach (var (low, high, _) in graph.Colours[colour])
            {
                partners[colour] = low == node ? high : high == node ? low : partners[colour];
            }
        }

        return partners;
    }

    /// <summary>
    /// Draws edges independently, and puts each in the earliest round after the earlier edges at its two ends. The rounds then give what
    /// the sequence would give one edge at a time.
    /// </summary>
    [MethodImpl(Dense.Hot)]
    public static int[] Random(Graph graph, int node, double[] runningWeights, long draws, SeededRandom random)
    {
        var freeFrom = new int[graph.Count];
        var partners = new List<int>();
        for (var draw = 0L; draw < draws; draw++)
        {
            var (low, high, _) = graph.Edges[random.Weighted(runningWeights)];
            var round = Math.Max(freeFrom[low], freeFrom[high]);
            freeFrom[low] = freeFrom[high] = round + 1;
            if (round == partners.Count)
            {
                partners.Add(EdgeExchange.Idle);
            }

            partners[round] = low == node ? high : high == node ? low : partners[round];
        }

        return [.. partners];
    }
}
