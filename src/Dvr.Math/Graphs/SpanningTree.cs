namespace Dvr.Graphs;

/// <summary>The tree that sums run over: shortest paths from the middle of the graph, so that a sum takes few hops.</summary>
internal sealed class SpanningTree
{
    private readonly Graph _graph;
    private readonly int[] _parents;

    public SpanningTree(Graph graph)
    {
        _graph = graph;
        Root = Middle(graph);
        var depths = graph.Distances(Root);
        _parents = [.. Enumerable.Range(0, graph.Count).Select(node => graph.Neighbours(node).FirstOrDefault(other => depths[other] < depths[node], -1))];
    }

    public int Root { get; }

    /// <summary>A node's parent, or −1 for the root.</summary>
    public int Parent(int node) => _parents[node];

    public int[] Children(int node) => Array.FindAll(_graph.Neighbours(node), other => _parents[other] == node);

    /// <summary>Tries the best guess so far against the node farthest from it, a few times over.</summary>
    private static int Middle(Graph graph)
    {
        var reach = new int[graph.Count];
        var middle = 0;
        for (var attempt = 0; attempt < 5; attempt++)
        {
            var fromMiddle = graph.Distances(middle);
            var fromFarthest = graph.Distances(Array.IndexOf(fromMiddle, fromMiddle.Max()));
            for (var node = 0; node < reach.Length; node++)
            {
                reach[node] = Math.Max(reach[node], fromFarthest[node]);
            }

            middle = Array.IndexOf(reach, reach.Min());
        }

        return middle;
    }
}
