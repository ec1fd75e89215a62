namespace Dvr.Graphs;

/// <summary>An undirected edge, with <c>Low</c> below <c>High</c>, and its weight in the graph's Laplacian W.</summary>
internal readonly record struct Edge(int Low, int High, double Weight = 1)
{
    public static Edge Between(int one, int other, double weight = 1) =>
        new(Math.Min(one, other), Math.Max(one, other), weight);

    public bool Touches(int node) => Low == node || High == node;

    public int OtherEnd(int node) => Low == node ? High : Low;
}
