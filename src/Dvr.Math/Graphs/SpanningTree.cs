namespace Dvr.Graphs;

/// <summary>
/// The tree that sums over all nodes follow. It has the shortest paths from the graph's centre, so a sum takes few
/// hops.
/// </summary>
internal sealed class SpanningTree
{
    private readonly Graph _graph;
    private readonly int[] _parents;

    public SpanningTree(Graph graph)
    {
        _graph = graph;
        Root = FindCentre(graph);
        var depths = graph.Distances(Root);
        Depth = depths.Max();
        _parents = new int[graph.NodeCount];
        for (var node = 0; node < _parents.Length; node++)
        {
            _parents[node] = graph.Neighbours(node).FirstOrDefault(other => depths[other] < depths[node], -1);
        }
    }

    public int Root { get; }

    /// <summary>The most hops from the root to any node.</summary>
    public int Depth { get; }

    /// <summary>A node's parent, or −1 for the root.</summary>
    public int Parent(int node) => _parents[node];

    public int[] Children(int node) => Array.FindAll(_graph.Neighbours(node), other => _parents[other] == node);

    /// <summary>
    /// Estimates the node whose largest distance to any other is smallest. Each attempt measures distances from the
    /// node that is farthest from the best guess so far, which raises a lower bound on every node's largest distance.
    /// </summary>
    private static int FindCentre(Graph graph)
    {
        var largestDistances = new int[graph.NodeCount];
        var centre = 0;
        for (var attempt = 0; attempt < 5; attempt++)
        {
            var fromCentre = graph.Distances(centre);
            var farthest = Array.IndexOf(fromCentre, fromCentre.Max());
            var fromFarthest = graph.Distances(farthest);
            for (var node = 0; node < largestDistances.Length; node++)
            {
                largestDistances[node] = Math.Max(largestDistances[node], fromFarthest[node]);
            }

            centre = Array.IndexOf(largestDistances, largestDistances.Min());
        }

        return centre;
    }
}
