using System.Runtime.InteropServices;

namespace Dvr.Wire;

/// <summary>A message that crosses between sites.</summary>
internal interface IWireMessage : IPackable;

internal enum FrameKind
{
    Vector,
    Part,
    Verdict,

    /// <summary>Carries only its acknowledgement.</summary>
    Acknowledgement,

    /// <summary>Asks for an answer. Whatever was sent before it and is not acknowledged in that answer was lost.</summary>
    Probe,
    Answer,
}

/// <summary>A piece of a letter between two neighbours, or a word about such pieces.</summary>
/// <param name="Attempt">The attempt that it belongs to. Frames of any other are dropped.</param>
/// <param name="From">The sending node.</param>
/// <param name="Kind">What the letter is.</param>
/// <param name="Sequence">The piece's place in all that the link has carried; for a probe and its answer, the count sent before the probe.</param>
/// <param name="Received">How many pieces the sender has received in order.</param>
/// <param name="Number">The letter's round or sum.</param>
/// <param name="Clock">The sender's simulated time.</param>
/// <param name="Length">The bytes of the whole letter.</param>
/// <param name="Piece">This piece's bytes.</param>
internal sealed record Frame(long Attempt, int From, FrameKind Kind, long Sequence, long Received, long Number = 0, double Clock = 0, int Length = 0,
    Piece Piece = default)
    : IWireMessage, IPackable<Frame>
{
    /// <summary>Well under Akka's frame limit of 128,000 bytes, and under the size at which .NET treats an array as large.</summary>
    public const int PieceBytes = 64 << 10;

    public const int HeaderBytes = 56;

    /// <summary>The longest letter: a check's part holds two vectors.</summary>
    public const int LongestLetter = 2_000_000_000;

    public static Frame Unpack(Unpacker from)
    {
        var frame = new Frame(from.Long(), from.Int(), from.Choice<FrameKind>(), from.Long(), from.Long(), from.Long(), from.Number(), from.Int(),
            new(from.Bytes()));
        return frame is { Length: >= 0 and <= LongestLetter, Piece.Bytes.Length: <= PieceBytes, Sequence: >= 0, Received: >= 0 }
            && frame.Piece.Bytes.Length <= frame.Length
            && (frame.Kind != FrameKind.Vector || (frame.Length % sizeof(double) == 0 && frame.Length / sizeof(double) <= Limits.Features + 1))
            ? frame
            : throw new InvalidDataException("a frame's lengths are out of range");
    }

    public void Pack(Packer to) =>
        to.Long(Attempt).Int(From).Int((int)Kind).Long(Sequence).Long(Received).Long(Number).Number(Clock).Int(Length).Array(Piece.Bytes);
}

/// <summary>Bytes, or a stretch of a vector that is sent without a copy.</summary>
internal readonly record struct Piece(ReadOnlyMemory<byte> Packed, ReadOnlyMemory<double> Numbers = default)
{
    public ReadOnlySpan<byte> Bytes => Numbers.IsEmpty ? Packed.Span : MemoryMarshal.AsBytes(Numbers.Span);
}
