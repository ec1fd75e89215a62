using System.Globalization;
using Dvr.Common;
using Dvr.Graphs;

namespace Dvr;

/// <summary>Which nodes are neighbours.</summary>
public sealed class Topology
{
    private const string ErdosRenyiPrefix = "erdos-renyi:";

    private static readonly List<Topology> Registered = [];

    /// <summary>Gives the edges for a number of nodes and a seed.</summary>
    private readonly Func<int, long, IEnumerable<Edge>> _edges;

    private Topology(string name, Func<int, long, IEnumerable<Edge>> edges)
    {
        Name = name;
        _edges = edges;
    }

    /// <summary>A grid, as square as the number of nodes allows.</summary>
    public static Topology Grid { get; } = Register("grid", StandardGraphs.Grid);

    /// <summary>A closed chain.</summary>
    public static Topology Ring { get; } = Register("ring", StandardGraphs.Ring);

    /// <summary>An open chain.</summary>
    public static Topology Path { get; } = Register("path", StandardGraphs.Path);

    /// <summary>Every node joined to the first.</summary>
    public static Topology Star { get; } = Register("star", StandardGraphs.Star);

    /// <summary>Every pair joined.</summary>
    public static Topology Complete { get; } = Register("complete", StandardGraphs.Complete);

    /// <summary>The name, as the command line writes it.</summary>
    public string Name { get; }

    internal static IEnumerable<string> Names =>
        Registered.Select(topology => topology.Name).Append(ErdosRenyiPrefix + "P");

    /// <summary>The number of nodes, where a list of edges fixes it.</summary>
    internal int? FixedNodes { get; private init; }

    /// <summary>Each pair joined with the given probability, drawn from the run's seed.</summary>
    public static Topology ErdosRenyi(double probability)
    {
        if (probability is not (> 0 and <= 1))
        {
            throw new InputException("the P of erdos-renyi:P must be a number above 0 and at most 1.");
        }

        var name = Invariant($"{ErdosRenyiPrefix}{probability}");
        return new(name, (count, seed) => StandardGraphs.ErdosRenyi(count, probability, seed));
    }

    /// <summary>
    /// Your own graph: edges between nodes numbered from 0, each with a positive gossip weight (1 is usual).
    /// </summary>
    public static Topology FromEdges(IEnumerable<(int From, int To, double Weight)> edges)
    {
        Edge[] list = [.. edges.Select(edge => Edge.Between(edge.From, edge.To, edge.Weight)).Distinct()];
        var hasTwoWeights = list.DistinctBy(edge => (edge.Low, edge.High)).Count() < list.Length;
        if (list.Length == 0 || hasTwoWeights || !list.All(IsValid))
        {
            throw new InputException(
                Invariant($"a graph needs edges between different nodes below {Limits.Nodes}, ")
                    + "each with one weight from 1e-6 to 1e6."
            );
        }

        return new("edge list", (_, _) => list) { FixedNodes = list.Max(edge => edge.High) + 1 };

        static bool IsValid(Edge edge) =>
            edge.Low != edge.High && edge is { Low: >= 0, High: < Limits.Nodes, Weight: >= 1e-6 and <= 1e6 };
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The topology of this name, or null if there is none.</summary>
    internal static Topology? FromName(string name)
    {
        if (!name.StartsWith(ErdosRenyiPrefix, StringComparison.Ordinal))
        {
            return Registered.Find(topology => topology.Name == name);
        }

        var text = name.AsSpan(ErdosRenyiPrefix.Length);
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var probability);
        return ErdosRenyi(isNumber ? probability : double.NaN);
    }

    internal Graph Build(int nodes, long seed)
    {
        if (FixedNodes is { } listed && listed != nodes)
        {
            throw new InputException(
                Invariant($"the edge list has {listed} nodes but the run has {nodes}; make them agree.")
            );
        }

        var graph = new Graph(nodes, _edges(nodes, seed));
        var unreachable = Array.IndexOf(graph.Distances(0), -1);
        if (unreachable >= 0)
        {
            throw new InputException(
                $"the graph ({Name}) is disconnected: "
                    + Invariant($"no edges lead from node 0 to node {unreachable}; give it more edges.")
            );
        }

        return graph;
    }

    /// <summary>
    /// The graph over the nodes that remain. A named topology is built anew for the smaller number. From any other
    /// graph the missing nodes are removed one by one.
    /// </summary>
    internal Graph Build(IReadOnlyList<bool> remaining, long seed)
    {
        if (Registered.Contains(this))
        {
            return Build(remaining.Count(remains => remains), seed);
        }

        // Removing a node renumbers those after it, so the last goes first.
        var graph = Build(remaining.Count, seed);
        for (var node = remaining.Count - 1; node >= 0; node--)
        {
            if (!remaining[node])
            {
                graph = graph.Without(node);
            }
        }

        return graph;
    }

    private static Topology Register(string name, Func<int, IEnumerable<Edge>> edges)
    {
        Registered.Add(new(name, (count, _) => edges(count)));
        return Registered[^1];
    }
}
