namespace Dvr.Graphs;

/// <summary>An undirected edge, with <c>Low</c> below <c>High</c>, and its weight in the Laplacian W.</summary>
internal readonly record struct Edge(int Low, int High, double Weight = 1)
{
    public static Edge Between(int one, int other, double weight = 1) => new(Math.Min(one, other), Math.Max(one, other), weight);
}

/// <summary>The network: who may talk to whom.</summary>
internal sealed class Graph
{
    private readonly int[][] _neighbours;
    private readonly double[][] _weights;
    private readonly Lazy<Edge[][]> _colours;
    private readonly Lazy<SpanningTree> _tree;

    public Graph(int count, IEnumerable<Edge> edges)
    {
        Edge[] sorted = [.. edges];
        Array.Sort(sorted, (a, b) => a.Low != b.Low ? a.Low - b.Low : a.High - b.High);
        Edges = sorted;
        var degrees = new int[count];
        foreach (var edge in sorted)
        {
            degrees[edge.Low]++;
            degrees[edge.High]++;
        }

        _neighbours = Array.ConvertAll(degrees, degree => new int[degree]);
        _weights = Array.ConvertAll(degrees, degree => new double[degree]);
        Array.Clear(degrees);
        foreach (var (low, high, weight) in sorted)
        {
            (_neighbours[low][degrees[low]], _weights[low][degrees[low]++]) = (high, weight);
            (_neighbours[high][degrees[high]], _weights[high][degrees[high]++]) = (low, weight);
        }

        _colours = new(() => EdgeColouring.Of(this));
        _tree = new(() => new SpanningTree(this));
    }

    public int Count => _neighbours.Length;

    public Edge[] Edges { get; }

    public int LargestDegree => _neighbours.Max(neighbours => neighbours.Length);

    /// <summary>The edges in groups, none of which has two edges at one node.</summary>
    public Edge[][] Colours => _colours.Value;

    public SpanningTree Tree => _tree.Value;

    /// <summary>A node's neighbours, in ascending order.</summary>
    public int[] Neighbours(int node) => _neighbours[node];

    /// <summary>The weights of a node's edges, in the order of its neighbours.</summary>
    public double[] Weights(int node) => _weights[node];

    /// <summary>Each node's distance in hops from <paramref name="origin"/>, or −1 where there is no way.</summary>
    public int[] Distances(int origin)
    {
        var distances = new int[Count];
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

    /// <summary>This graph without a node. Its neighbours are joined in a chain, which keeps the rest connected; later nodes move down by one.</summary>
    public Graph Without(int node)
    {
        var chain = _neighbours[node].Zip(_neighbours[node].Skip(1), (one, other) => new Edge(one, other, _weights[node].Min()));
        var kept = Edges.Where(edge => edge.Low != node && edge.High != node).Concat(chain).DistinctBy(edge => (edge.Low, edge.High));
        return new(Count - 1, kept.Select(edge => new Edge(Renumber(edge.Low), Renumber(edge.High), edge.Weight)));

        int Renumber(int other) => other > node ? other - 1 : other;
    }
}
