using System.Globalization;

namespace Dvr.Checkpoints;

/// <summary>Names a checkpoint. Those with equal stamps, one from each node, make one state of the run.</summary>
/// <param name="Lineage">A hash of which sites took part, and of their data.</param>
/// <param name="Step">The fit in the high 24 bits, and its epoch in the rest.</param>
internal sealed record Stamp(long Lineage, long Step) : IPackable<Stamp>
{
    private const string Extension = "checkpoint";

    public long Epoch => Step & ((1L << 40) - 1);

    /// <summary>The newest checkpoint of this lineage that every node has, if any.</summary>
    public static Stamp? NewestCommon(IEnumerable<List<Stamp>> nodes, long lineage) =>
        nodes.Aggregate((common, own) => [.. common.Intersect(own)]).Where(stamp => stamp.Lineage == lineage).MaxBy(stamp => stamp.Step);

    public static Stamp? FromName(string name) => name.Split('.') is [_, var lineage, var step, Extension]
        && long.TryParse(lineage, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var first)
        && long.TryParse(step, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var second) ? new(first, second) : null;

    public static Stamp Unpack(Unpacker from) => new(from.Long(), from.Long());

    public string Name(string owner) => Invariant($"{owner}.{Lineage:x}.{Step:x}.{Extension}");

    public void Pack(Packer to) => to.Long(Lineage).Long(Step);
}
