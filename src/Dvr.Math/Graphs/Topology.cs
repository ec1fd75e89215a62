using System.Globalization;

namespace Dvr;

/// <summary>Which nodes are neighbours.</summary>
public sealed class Topology
{
    private const string ErdosRenyiPrefix = "erdos-renyi:";

    private static readonly List<Topology> Registered = [];

    private readonly Func<int, long, IEnumerable<Edge>> _edges;

    private Topology(string name, Func<int, long, IEnumerable<Edge>> edges) => (Name, _edges) = (name, edges);

    /// <summary>A grid, as square as the number of nodes allows.</summary>
    public static Topology Grid { get; } = Register("grid", Shapes.Grid);

    /// <summary>A closed chain.</summary>
    public static Topology Ring { get; } = Register("ring", Shapes.Ring);

    /// <summary>An open chain.</summary>
    public static Topology Path { get; } = Register("path", Shapes.Path);

    /// <summary>Every node joined to the first.</summary>
    public static Topology Star { get; } = Register("star", Shapes.Star);

    /// <summary>Every pair joined.</summary>
    public static Topology Complete { get; } = Register("complete", Shapes.Complete);

    /// <summary>The name, as the command line writes it.</summary>
    public string Name { get; }

    internal static IEnumerable<string> Names => Registered.Select(topology => topology.Name).Append(ErdosRenyiPrefix + "P");

    /// <summary>The number of nodes, where a list of edges fixes it.</summary>
    internal int? FixedNodes { get; private init; }

    /// <summary>Each pair joined with the given probability, drawn from the run's seed.</summary>
    public static Topology ErdosRenyi(double probability) => probability is > 0 and <= 1
        ? new(Invariant($"{ErdosRenyiPrefix}{probability}"), (count, seed) => Shapes.ErdosRenyi(count, probability, seed))
        : throw new InputException("the P of erdos-renyi:P must be a number above 0 and at most 1.");

    /// <summary>Your own graph: edges between nodes numbered from 0, each with a positive gossip weight (1 is usual).</summary>
    public static Topology FromEdges(IEnumerable<(int From, int To, double Weight)> edges)
    {
        Edge[] list = [.. edges.Select(edge => Edge.Between(edge.From, edge.To, edge.Weight)).Distinct()];
        if (list.Length == 0 || list.Any(edge => edge.Low < 0 || edge.Low == edge.High || edge.High >= Limits.Nodes || edge.Weight is not (>= 1e-6 and <= 1e6))
            || list.DistinctBy(edge => (edge.Low, edge.High)).Count() < list.Length)
        {
            throw new InputException(Invariant($"a graph needs edges between different nodes below {Limits.Nodes}, each with one weight from 1e-6 to 1e6."));
        }

        return new("edge list", (_, _) => list) { FixedNodes = list.Max(edge => edge.High) + 1 };
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The topology of this name, or null if it is not a name.</summary>
    internal static Topology? Named(string name) => name.StartsWith(ErdosRenyiPrefix, StringComparison.Ordinal)
        ? ErdosRenyi(double.TryParse(name.AsSpan(ErdosRenyiPrefix.Length), NumberStyles.Float, CultureInfo.InvariantCulture, out var chance) ? chance : 0)
        : Registered.Find(topology => topology.Name == name);

    internal Graph Build(int nodes, long seed)
    {
        if (FixedNodes is { } listed && listed != nodes)
        {
            throw new InputException(Invariant($"the edge list has {listed} nodes but the run has {nodes}; make them agree."));
        }

        var graph = new Graph(nodes, _edges(nodes, seed));
        var apart = Array.IndexOf(graph.Distances(0), -1);
        return apart < 0
            ? graph
            : throw new InputException(Invariant($"the graph ({Name}) is disconnected: no edges lead from node 0 to node {apart}; give it more edges."));
    }

    /// <summary>The graph over those of the nodes that remain. A named shape is built afresh; any other graph is patched around the gaps.</summary>
    internal Graph Build(IReadOnlyList<bool> remaining, long seed) => Registered.Contains(this)
        ? Build(remaining.Count(remains => remains), seed)
        : Enumerable.Range(0, remaining.Count).Where(node => !remaining[node]).Reverse()
        .Aggregate(Build(remaining.Count, seed), (graph, node) => graph.Without(node));

    private static Topology Register(string name, Func<int, IEnumerable<Edge>> edges)
    {
        Registered.Add(new(name, (count, _) => edges(count)));
        return Registered[^1];
    }
}
