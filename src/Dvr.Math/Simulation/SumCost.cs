using Dvr.Graphs;

namespace Dvr.Simulation;

/// <summary>The simulated time of a sum, which goes up the spanning tree and down again.</summary>
internal static class SumCost
{
    /// <summary>The time of a sum that carries at most one vector each way.</summary>
    public static double UpAndDown(Graph graph, NetworkConditions conditions, double tau) =>
        2 * OneWay(graph, conditions, tau);

    /// <summary>The time of one vector's way up: the slowest path to the root, with the mean jitter.</summary>
    public static double OneWay(Graph graph, NetworkConditions conditions, double tau)
    {
        var tree = graph.Tree;
        var rounds = conditions.Delays.Count == 0 ? tree.Depth : Enumerable.Range(0, graph.NodeCount).Max(RoundsToRoot);
        return rounds * tau * (1 + conditions.Jitter);

        double RoundsToRoot(int node)
        {
            var total = 0.0;
            for (; node != tree.Root; node = tree.Parent(node))
            {
                total += conditions.DelayOf(node, tree.Parent(node));
            }

            return total;
        }
    }
}
