using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Collectives;

/// <summary>
/// What a node gives to one sum over all nodes. It has three parts, which travel together and are never mixed.
/// </summary>
/// <param name="Sums">Numbers from the node's rows that are added.</param>
/// <param name="Maxima">Numbers from its rows of which only the largest is kept.</param>
internal sealed record Totals(double[] Sums, double[] Maxima) : IPackable<Totals>
{
    public Totals(double[] sums)
        : this(sums, []) { }

    /// <summary>More numbers that are added, with one for each weight. Few of them need be there.</summary>
    public FeatureSums? Gradient { get; set; }

    /// <summary>How many numbers are added.</summary>
    public int Count => Sums.Length + (Gradient?.Length ?? 0);

    /// <summary>News of the run itself, if this sum carries any.</summary>
    public Telemetry? Telemetry { get; init; }

    /// <summary>Adds <paramref name="other"/> into <paramref name="target"/>, and returns the target.</summary>
    public static Totals Add(Totals target, Totals other)
    {
        VectorMath.AddScaled(target.Sums, 1, other.Sums);
        VectorMath.KeepLarger(target.Maxima, other.Maxima);
        target.Gradient = target.Gradient is null ? null : FeatureSums.Add(target.Gradient, other.Gradient!);
        target.Telemetry?.Add(other.Telemetry!);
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

    public static Totals Unpack(Unpacker from) =>
        new(Sums: from.Array<double>(), Maxima: from.Array<double>())
        {
            Gradient = from.Optional<FeatureSums>(),
            Telemetry = from.Optional<Telemetry>(),
        };

    public void Pack(Packer to) => to.Array(Sums).Array(Maxima).Optional(Gradient).Optional(Telemetry);
}
