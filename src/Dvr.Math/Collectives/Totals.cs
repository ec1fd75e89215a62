using Dvr.Common;
using Dvr.Numerics;

namespace Dvr.Collectives;

/// <summary>The numbers of a sum over nodes: some that are added, and some of which only the largest is kept.</summary>
internal sealed record Totals(double[] Sums, double[] Maxima) : IPackable<Totals>
{
    public Totals(double[] sums)
        : this(sums, []) { }

    /// <summary>Adds <paramref name="other"/> into <paramref name="target"/>, and returns the target.</summary>
    public static Totals Add(Totals target, Totals other)
    {
        VectorMath.AddScaled(target.Sums, 1, other.Sums);
        for (var k = 0; k < target.Maxima.Length; k++)
        {
            target.Maxima[k] = Math.Max(target.Maxima[k], other.Maxima[k]);
        }

        return target;
    }

    /// <summary>
    /// Lets a sum gather a few fields from every node. Each node writes its fields into a range of its own, and leaves
    /// zeros everywhere else.
    /// </summary>
    public static Totals ForGather(int node, int nodeCount, params ReadOnlySpan<double> fields)
    {
        var sums = new double[nodeCount * fields.Length];
        fields.CopyTo(sums.AsSpan(node * fields.Length));
        return new(sums);
    }

    /// <summary>One field of every node, after a sum of parts from <see cref="ForGather"/>.</summary>
    public double[] GatheredField(int field, int nodeCount)
    {
        var fieldCount = Sums.Length / nodeCount;
        return [.. Sums.Chunk(fieldCount).Select(fields => fields[field])];
    }

    public static Totals Unpack(Unpacker from) => new(Sums: from.Array<double>(), Maxima: from.Array<double>());

    public void Pack(Packer to) => to.Array(Sums).Array(Maxima);
}
