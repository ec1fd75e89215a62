using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Masking;

/// <summary>What goes up the tree in a masked sum. Until all nodes' parts are added, every word is random.</summary>
/// <param name="Nodes">Each node adds 1, so that the root can tell whether the masks have cancelled.</param>
/// <param name="Votes">For each list and word, the nodes that need that word, if it is not a usual one.</param>
/// <param name="Levels">For each maximum and each of the subject's levels, the nodes that reach it.</param>
/// <param name="Lists">The numbers.</param>
internal sealed record MaskedPart(
    MaskedIntegers Nodes,
    MaskedIntegers Votes,
    MaskedIntegers Levels,
    List<MaskedIntegers> Lists
) : IPackable<MaskedPart>
{
    /// <summary>Adds <paramref name="other"/> into <paramref name="target"/>, and returns the target.</summary>
    public static MaskedPart Add(MaskedPart target, MaskedPart other)
    {
        foreach (var (sum, term) in target.All().Zip(other.All()))
        {
            FixedPoint.Add(sum.Words, term.Words, sum.Width);
        }

        return target;
    }

    public MaskedIntegers[] All() => [Nodes, Votes, Levels, .. Lists];

    public static MaskedPart Unpack(Unpacker from) =>
        new(
            MaskedIntegers.Unpack(from),
            MaskedIntegers.Unpack(from),
            MaskedIntegers.Unpack(from),
            from.List<MaskedIntegers>()
        );

    public void Pack(Packer to) => to.Item(Nodes).Item(Votes).Item(Levels).List(Lists);
}

/// <summary>Some integers of <paramref name="Width"/> words each.</summary>
internal sealed record MaskedIntegers(int Width, ulong[] Words) : IPackable<MaskedIntegers>
{
    public static MaskedIntegers Unpack(Unpacker from) => new(from.Int(), from.Array<ulong>());

    public void Pack(Packer to) => to.Int(Width).Array(Words);
}

/// <summary>What comes down the tree after a masked sum.</summary>
/// <param name="Needed">The words that each list has needed.</param>
/// <param name="Result">What the root has made of the totals, or null if the sum must be repeated.</param>
internal sealed record MaskedResult<TResult>(List<FixedPoint> Needed, TResult? Result)
    : IPackable<MaskedResult<TResult>>
    where TResult : class, IPackable<TResult>
{
    public static MaskedResult<TResult> Unpack(Unpacker from) => new(from.List<FixedPoint>(), from.Optional<TResult>());

    public void Pack(Packer to) => to.List(Needed).Optional(Result);
}

/// <summary>Takes masked parts up the tree, and the root's result down.</summary>
internal interface IPartCarrier
{
    Routine<TResult> Carry<TResult>(Subject subject, MaskedPart part, Func<MaskedPart, TResult> decide)
        where TResult : class, IPackable<TResult>;
}
