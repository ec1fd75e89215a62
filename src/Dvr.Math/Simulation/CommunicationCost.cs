using Dvr.Graphs;

namespace Dvr.Simulation;

/// <summary>
/// Estimates τ, the cost of a round of communication in row gradients. It uses a formula and never a measured time, so
/// that runs repeat. The constants are rough costs in nanoseconds.
/// </summary>
internal static class RoundCost
{
    public static double Estimate(int dimension, double entriesPerRow, int degree, bool overNetwork) =>
        Math.Ceiling(OfRound(dimension, degree, overNetwork) / OfGradient(entriesPerRow));

    public static double OfGradient(double entriesPerRow) => 25 + (1.5 * entriesPerRow);

    /// <summary>The cost of swapping so many numbers with so many neighbours.</summary>
    public static double OfRound(double numbers, int degree, bool overNetwork) =>
        overNetwork ? 500_000 + (16.0 * numbers * degree) : (500.0 * (degree + 2)) + (0.15 * numbers * (degree + 3));
}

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
