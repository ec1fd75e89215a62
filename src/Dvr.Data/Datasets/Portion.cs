namespace Dvr.Datasets;

/// <summary>The rows of a data set that one node trains on.</summary>
/// <param name="Data">The data set.</param>
/// <param name="Rows">The node's rows.</param>
/// <param name="Speaks">Whether this node describes the whole data set at set-up. One node does, so the description does not depend on the split.</param>
internal sealed record Portion(Dataset Data, int[] Rows, bool Speaks)
{
    public static Portion Whole(Dataset data) => new(data, [.. Enumerable.Range(0, data.Count)], true);

    /// <summary>Deals the rows out as evenly as they go.</summary>
    public static Portion[] Deal(Dataset data, int nodes, Split split, long seed)
    {
        var order = Whole(data).Rows;
        if (split == Split.Random)
        {
            new SeededRandom(seed, Purpose.Split).Permute(order);
        }
        else if (split == Split.ByLabel)
        {
            Array.Sort(order, (row, other) => data.CompareLabels(row, other) is not 0 and var sign ? sign : row - other);
        }

        var portions = new Portion[nodes];
        for (var node = 0; node < nodes; node++)
        {
            // In the file's order, a node's rows lie in the order of memory.
            var rows = order[(int)((long)order.Length * node / nodes)..(int)((long)order.Length * (node + 1) / nodes)];
            Array.Sort(rows);
            portions[node] = new(data, rows, node == 0);
        }

        return portions;
    }
}
