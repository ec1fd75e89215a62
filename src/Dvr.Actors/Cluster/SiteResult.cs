using System.IO.Hashing;

namespace Dvr.Cluster;

/// <summary>The outcome of a cluster's run, with the sites that it came from.</summary>
/// <param name="Outcome">The outcome.</param>
/// <param name="Roster">The sites that took part.</param>
/// <param name="Digests">Each site's data digest, so that a site that returns with other data cannot take this for its own.</param>
internal sealed record SiteResult(Outcome Outcome, bool[] Roster, List<string> Digests) : IPackable<SiteResult>
{
    public static SiteResult Unpack(Unpacker from) => new(Outcome.Unpack(from), [.. from.List(from.Flag)], from.List(from.Text));

    public static long Hash(ReadOnlySpan<byte> packed) => (long)XxHash3.HashToUInt64(packed) | 1;

    public void Pack(Packer to) => to.Item(Outcome).List(Roster, to.Flag).List(Digests, to.Text);
}

/// <summary>A piece of a stored result, or with no length a request for one. A site that missed the end fetches the result this way.</summary>
internal sealed record ResultPiece(long Hash, int Offset, int Length = 0, ReadOnlyMemory<byte> Bytes = default) : IWireMessage, IPackable<ResultPiece>
{
    public static ResultPiece Unpack(Unpacker from) => new(from.Long(), from.Int(), from.Int(), from.Bytes());

    public void Pack(Packer to) => to.Long(Hash).Int(Offset).Int(Length).Array(Bytes.Span);

    /// <summary>The answer to this request, if it is for these bytes.</summary>
    public ResultPiece? From(ReadOnlyMemory<byte> packed, long hash) => Hash == hash && Offset >= 0 && Offset < packed.Length
        ? this with { Length = packed.Length, Bytes = packed.Slice(Offset, Math.Min(Frame.PieceBytes, packed.Length - Offset)) }
        : null;
}

/// <summary>Collects the pieces of one result.</summary>
internal sealed class ResultFetch(long hash)
{
    private readonly System.Buffers.ArrayBufferWriter<byte> _bytes = new();

    public ResultPiece Request => new(hash, _bytes.WrittenCount);

    public SiteResult? Result { get; private set; }

    /// <summary>Returns whether this was the piece that was asked for.</summary>
    public bool Accept(ResultPiece piece)
    {
        if (piece.Hash != hash || piece.Offset != _bytes.WrittenCount)
        {
            return false;
        }

        System.Buffers.BuffersExtensions.Write(_bytes, piece.Bytes.Span);
        if (_bytes.WrittenCount >= piece.Length)
        {
            Result = SiteResult.Hash(_bytes.WrittenSpan) == hash
                ? Unpacker.Whole<SiteResult>(_bytes.WrittenMemory)
                : throw new TrainingException("the result arrived damaged.");
        }

        return true;
    }
}
