using System.Globalization;
using Dvr.Packing;

namespace Dvr.Checkpoints;

/// <summary>
/// Identifies a checkpoint. The checkpoints with the same id, one from each node, make one state of the run.
/// </summary>
/// <param name="Lineage">A hash of which sites take part, and of their data. It is 0 for a run in one process.</param>
/// <param name="Position">How far the run had got.</param>
internal sealed record CheckpointId(long Lineage, RunPosition Position) : IPackable<CheckpointId>
{
    private const string Extension = "checkpoint";

    /// <summary>What the user is told when a run resumes from this checkpoint.</summary>
    public string ResumeNotice => Invariant($"resuming from the checkpoint at step {Position.Epoch}.");

    /// <summary>The newest checkpoint of this lineage that every node has, if there is one.</summary>
    public static CheckpointId? NewestCommon(IEnumerable<List<CheckpointId>> ofEachNode, long lineage)
    {
        var common = ofEachNode.Aggregate((soFar, own) => [.. soFar.Intersect(own)]);
        return common.Where(id => id.Lineage == lineage).MaxBy(id => id.Position.Value);
    }

    /// <summary>The id in a file's name, or null if the file is not a checkpoint.</summary>
    public static CheckpointId? FromFileName(string name)
    {
        if (name.Split('.') is not [_, var lineageText, var positionText, Extension])
        {
            return null;
        }

        return TryParseHex(lineageText, out var lineage) && TryParseHex(positionText, out var position)
            ? new(lineage, new(position))
            : null;
    }

    public string FileName(string owner) => Invariant($"{owner}.{Lineage:x}.{Position.Value:x}.{Extension}");

    public static CheckpointId Unpack(Unpacker from) => new(from.Long(), new(from.Long()));

    public void Pack(Packer to) => to.Long(Lineage).Long(Position.Value);

    private static bool TryParseHex(string text, out long value) =>
        long.TryParse(text, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out value);
}

/// <summary>A point in a run: a fit, and an epoch of that fit. Later points have larger values.</summary>
/// <param name="Value">The fit's number in the high 24 bits, and the epoch in the low 40.</param>
internal readonly record struct RunPosition(long Value)
{
    private const int EpochBits = 40;

    public long Epoch => Value & ((1L << EpochBits) - 1);

    public static RunPosition Of(int fit, long epoch) => new(((long)fit << EpochBits) + epoch);
}
