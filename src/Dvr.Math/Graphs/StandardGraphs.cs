using Dvr.Numerics;

namespace Dvr.Graphs;

/// <summary>The edges of the named topologies.</summary>
internal static class StandardGraphs
{
    /// <summary>
    /// The width of the squarest rectangle with this many nodes. If that is more than three times as wide as high, it
    /// is the width of a square with a short last row.
    /// </summary>
    public static int GridWidth(int count)
    {
        var height = (int)Math.Sqrt(count);
        while (count % height != 0)
        {
            height--;
        }

        var width = count / height;
        return width <= 3 * height ? width : (int)Math.Ceiling(Math.Sqrt(count));
    }

    public static IEnumerable<Edge> Grid(int count)
    {
        var width = GridWidth(count);
        for (var node = 0; node < count; node++)
        {
            if ((node + 1) % width != 0 && node + 1 < count)
            {
                yield return new(node, node + 1);
            }

            if (node + width < count)
            {
                yield return new(node, node + width);
            }
        }
    }

    public static IEnumerable<Edge> Path(int count) =>
        Enumerable.Range(1, count - 1).Select(node => new Edge(node - 1, node));

    public static IEnumerable<Edge> Ring(int count) => count > 2 ? Path(count).Append(new(0, count - 1)) : Path(count);

    public static IEnumerable<Edge> Star(int count) => Enumerable.Range(1, count - 1).Select(node => new Edge(0, node));

    public static IEnumerable<Edge> Complete(int count) =>
        Enumerable.Range(0, count).SelectMany(high => Enumerable.Range(0, high).Select(low => new Edge(low, high)));

    /// <summary>
    /// Each pair is joined with the given chance. Up to a hundred draws are tried for one that is connected.
    /// </summary>
    public static IEnumerable<Edge> ErdosRenyi(int count, double chance, long seed)
    {
        Edge[] edges = [];
        for (var draw = 0; draw < 100; draw++)
        {
            var random = new SeededRandom(seed, RandomPurpose.Graph, draw);
            edges = [.. Complete(count).Where(_ => random.Uniform() < chance)];
            if (!new Graph(count, edges).Distances(0).Contains(-1))
            {
                break;
            }
        }

        return edges;
    }
}
