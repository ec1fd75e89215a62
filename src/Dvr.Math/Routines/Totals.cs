namespace Dvr.Routines;

/// <summary>The usual part of a sum over nodes: numbers to add, and numbers of which the largest counts.</summary>
internal sealed record Totals(double[] Sums, double[] Maxima) : IPackable<Totals>
{
    public Totals(double[] sums) : this(sums, [])
    {
    }

    public static Totals Merge(Totals mine, Totals theirs)
    {
        Dense.AddScaled(mine.Sums, 1, theirs.Sums);
        for (var k = 0; k < mine.Maxima.Length; k++)
        {
            mine.Maxima[k] = Math.Max(mine.Maxima[k], theirs.Maxima[k]);
        }

        return mine;
    }

    /// <summary>A part that gathers one record from each node: node i's values land at i · values.Length.</summary>
    public static Totals Gathering(int node, int nodes, params ReadOnlySpan<double> values)
    {
        var sums = new double[nodes * values.Length];
        values.CopyTo(sums.AsSpan(node * values.Length));
        return new(sums);
    }

    /// <summary>One field of every node's record, after <see cref="Gathering"/>.</summary>
    public double[] Gathered(int field, int nodes) => [.. Enumerable.Range(0, nodes).Select(node => Sums[(node * (Sums.Length / nodes)) + field])];

    public static Totals Unpack(Unpacker from) => new(from.Array<double>(), from.Array<double>());

    public void Pack(Packer to) => to.Array(Sums).Array(Maxima);
}

internal static class TotalsExtensions
{
    public static Routine<Totals> Sum(this IPort port, Totals part) => port.Sum(part, Totals.Merge, total => total);

    public static Routine<TVerdict> Sum<TVerdict>(this IPort port, Totals part, Func<Totals, TVerdict> decide)
        where TVerdict : class, IPackable<TVerdict> => port.Sum(part, Totals.Merge, decide);
}
