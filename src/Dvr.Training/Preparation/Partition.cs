using System.Collections.Concurrent;
using Dvr.Numerics;
using Dvr.Options;

namespace Dvr.Preparation;

/// <summary>The rows of a data set that one node trains on.</summary>
/// <param name="Data">The data set.</param>
/// <param name="Rows">The node's rows.</param>
/// <param name="DescribesDataset">
/// Whether this node profiles the whole data set during set-up. Exactly one of its nodes does, so that the schema does
/// not depend on how the rows were divided.
/// </param>
internal sealed record Partition(Dataset Data, int[] Rows, bool DescribesDataset)
{
    /// <summary>What the other nodes' messages call the data.</summary>
    public string Name { get; private init; } = Data.Name;

    /// <summary>The name of the real site whose rows these are, or null if they go by their file.</summary>
    public string? Site { get; private init; }

    /// <summary>Whether the data set is divided over all nodes.</summary>
    public bool IsPart { get; private init; }

    /// <summary>Gives the same node's rows as the rules of an earlier release read and divide them.</summary>
    public Func<CellRules, Partition> ReadUnder { get; private init; } = rules => Whole(Data.ReadUnder(rules));

    public static Partition Whole(Dataset data) =>
        new(data, [.. Enumerable.Range(0, data.Count)], DescribesDataset: true);

    /// <summary>All rows of a site. The other sites know them by its name, and not by its file.</summary>
    public static Partition OfSite(Dataset data, string site) =>
        Whole(data) with
        {
            Name = $"site {site}",
            Site = site,
        };

    /// <summary>Divides the rows among the nodes as evenly as possible. A cluster stays at one node.</summary>
    public static Partition[] Divide(Dataset data, int nodes, Split split, long seed)
    {
        var clusters = data.KeptTogether;

        // A single cluster goes whole to the first node, so the order of its rows does not matter.
        var isOneCluster = clusters is [var only, ..] && !clusters.AsSpan().ContainsAnyExcept(only);
        var order = isOneCluster ? Whole(data).Rows : InOrderOfDivision(data, clusters, split, seed);
        var partitions = new Partition[nodes];
        var earlier = new ConcurrentDictionary<CellRules, Partition[]>();
        for (var node = 0; node < nodes; node++)
        {
            // Sorted rows are read in the order in which they lie in memory.
            var rows = order[FirstRowOf(node)..FirstRowOf(node + 1)];
            Array.Sort(rows);
            var own = node;
            partitions[node] = new(data, rows, DescribesDataset: node == 0)
            {
                IsPart = true,
                ReadUnder = rules =>
                    earlier.GetOrAdd(rules, _ => Divide(data.ReadUnder(rules), nodes, split, seed))[own],
            };
        }

        return partitions;

        int FirstRowOf(int node)
        {
            var first = (int)((long)order.Length * node / nodes);
            while (
                clusters is not null
                && first > 0
                && first < order.Length
                && clusters[order[first]] == clusters[order[first - 1]]
            )
            {
                first++;
            }

            return first;
        }
    }

    private static int[] InOrderOfDivision(Dataset data, int[]? clusters, Split split, long seed)
    {
        var order = Whole(data).Rows;
        if (split == Split.Random)
        {
            new SeededRandom(seed, RandomPurpose.Split).Permute(order);
        }
        else if (split == Split.ByLabel)
        {
            Array.Sort(order, CompareByLabel);
        }

        return clusters is null ? order : [.. order.GroupBy(row => clusters[row]).SelectMany(cluster => cluster)];

        int CompareByLabel(int row, int other)
        {
            var byLabel = data.CompareLabels(row, other);
            return byLabel != 0 ? byLabel : row - other;
        }
    }
}
