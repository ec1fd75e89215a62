namespace Dvr.Graphs;

/// <summary>The network: who may talk to whom.</summary>
internal sealed class Graph
{
    private readonly int[][] _neighbours;
    private readonly double[][] _weights;

    private readonly Lazy<Edge[][]> _matchings;
    private readonly Lazy<SpanningTree> _tree;

    public Graph(int nodeCount, IEnumerable<Edge> edges)
    {
        Edges = [.. edges];
        Array.Sort(Edges, (a, b) => a.Low != b.Low ? a.Low - b.Low : a.High - b.High);

        var degrees = new int[nodeCount];
        foreach (var edge in Edges)
        {
            degrees[edge.Low]++;
            degrees[edge.High]++;
        }

        _neighbours = Array.ConvertAll(degrees, degree => new int[degree]);
        _weights = Array.ConvertAll(degrees, degree => new double[degree]);
        var filled = new int[nodeCount];
        foreach (var (low, high, weight) in Edges)
        {
            AddNeighbour(low, high, weight);
            AddNeighbour(high, low, weight);
        }

        _matchings = new(() => EdgeColouring.Of(this));
        _tree = new(() => new SpanningTree(this));

        void AddNeighbour(int node, int neighbour, double weight)
        {
            var position = filled[node]++;
            _neighbours[node][position] = neighbour;
            _weights[node][position] = weight;
        }
    }

    public int NodeCount => _neighbours.Length;

    public Edge[] Edges { get; }

    public int LargestDegree => _neighbours.Max(neighbours => neighbours.Length);

    /// <summary>The edges in groups, so that no two edges of a group share a node.</summary>
    public Edge[][] Matchings => _matchings.Value;

    public SpanningTree Tree => _tree.Value;

    /// <summary>A node's neighbours, in ascending order.</summary>
    public int[] Neighbours(int node) => _neighbours[node];

    /// <summary>The weights of a node's edges, in the order of its neighbours.</summary>
    public double[] Weights(int node) => _weights[node];

    /// <summary>Each node's distance in hops from <paramref name="origin"/>, or −1 where there is no way.</summary>
    public int[] Distances(int origin)
    {
        var distances = new int[NodeCount];
        Array.Fill(distances, -1);
        distances[origin] = 0;
        var queue = new Queue<int>([origin]);
        while (queue.TryDequeue(out var node))
        {
            foreach (var next in _neighbours[node])
            {
                if (distances[next] < 0)
                {
                    distances[next] = distances[node] + 1;
                    queue.Enqueue(next);
                }
            }
        }

        return distances;
    }

    /// <summary>
    /// This graph without one node. That node's neighbours are joined in a chain, which keeps the graph connected. The
    /// numbers of the later nodes go down by one.
    /// </summary>
    public Graph Without(int node)
    {
        var neighbours = _neighbours[node];
        var chain = neighbours.Zip(neighbours.Skip(1), (one, other) => new Edge(one, other, _weights[node].Min()));
        var kept = Edges.Where(edge => !edge.Touches(node));
        var all = kept.Concat(chain).DistinctBy(edge => (edge.Low, edge.High));
        return new(NodeCount - 1, all.Select(edge => new Edge(Renumber(edge.Low), Renumber(edge.High), edge.Weight)));

        int Renumber(int other) => other > node ? other - 1 : other;
    }
}

/// <summary>An undirected edge, with <c>Low</c> below <c>High</c>, and its weight in the graph's Laplacian W.</summary>
internal readonly record struct Edge(int Low, int High, double Weight = 1)
{
    public static Edge Between(int one, int other, double weight = 1) =>
        new(Math.Min(one, other), Math.Max(one, other), weight);

    public bool Touches(int node) => Low == node || High == node;

    public int OtherEnd(int node) => Low == node ? High : Low;
}

/// <summary>
/// Groups edges greedily into matchings, which are also called colours. A grid gets four, and no graph gets more than
/// twice its largest degree.
/// </summary>
internal static class EdgeColouring
{
    public static Edge[][] Of(Graph graph)
    {
        var matchings = new List<Matching>();

        // Short edges go first. On a grid, that gives two matchings to the rows and then two to the columns.
        foreach (var edge in graph.Edges.OrderBy(edge => edge.High - edge.Low))
        {
            var matching = matchings.Find(candidate =>
                !candidate.IsMatched[edge.Low] && !candidate.IsMatched[edge.High]
            );
            if (matching is null)
            {
                matching = new Matching([], new bool[graph.NodeCount]);
                matchings.Add(matching);
            }

            matching.Edges.Add(edge);
            matching.IsMatched[edge.Low] = true;
            matching.IsMatched[edge.High] = true;
        }

        return [.. matchings.Select(matching => matching.Edges.ToArray())];
    }

    private sealed record Matching(List<Edge> Edges, bool[] IsMatched);
}
