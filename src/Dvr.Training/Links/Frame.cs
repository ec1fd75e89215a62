using System.Runtime.InteropServices;
using Dvr.Common;
using Dvr.Packing;

namespace Dvr.Links;

/// <summary>What a frame carries. The wire format has these numbers.</summary>
internal enum FrameKind
{
    /// <summary>A fragment of a <see cref="RoundVector"/>.</summary>
    Vector,

    /// <summary>A fragment of a <see cref="Collectives.ReductionPart"/>.</summary>
    ReductionPart,

    /// <summary>A fragment of a <see cref="Collectives.ReductionResult"/>.</summary>
    ReductionResult,

    /// <summary>Nothing but the count of fragments received, which every frame has.</summary>
    Acknowledgement,

    /// <summary>A request for a reply. Any earlier fragment that the reply does not acknowledge was lost.</summary>
    Probe,
    ProbeReply,
}

/// <summary>
/// The unit that a reliable link sends: one fragment of a message, or a control frame about such fragments.
/// </summary>
/// <param name="Attempt">The attempt that it belongs to. Frames of any other attempt are dropped.</param>
/// <param name="From">The sending node.</param>
/// <param name="Kind">What it carries.</param>
/// <param name="Sequence">
/// The fragment's number on this link. In a probe and its reply, it is the count of fragments sent before the probe.
/// </param>
/// <param name="Received">How many fragments the sender has received in order.</param>
/// <param name="Number">The message's round or reduction. In a probe and its reply, how often the sender had sent
/// fragments again.</param>
/// <param name="Clock">The sender's simulated time.</param>
/// <param name="Length">The bytes of the whole message.</param>
/// <param name="Fragment">This frame's part of those bytes.</param>
internal sealed record Frame(
    long Attempt,
    int From,
    FrameKind Kind,
    long Sequence,
    long Received,
    long Number = 0,
    double Clock = 0,
    int Length = 0,
    Fragment Fragment = default
) : IWireMessage, IPackable<Frame>
{
    /// <summary>
    /// This is under the transport's limit of 128,000 bytes, and under the size at which .NET treats an array as large.
    /// </summary>
    public const int MaxFragmentBytes = 64 << 10;

    /// <summary>The longest message is a check's sum, which holds two vectors.</summary>
    private const int MaxMessageBytes = 2_000_000_000;

    private const int HeaderBytes = 56;

    public int PackedBytes => HeaderBytes + Fragment.Bytes.Length;

    public static Frame Unpack(Unpacker from)
    {
        var frame = new Frame(
            Attempt: from.Long(),
            From: from.Int(),
            Kind: from.EnumValue<FrameKind>(),
            Sequence: from.Long(),
            Received: from.Long(),
            Number: from.Long(),
            Clock: from.Number(),
            Length: from.Int(),
            Fragment: new(from.Bytes())
        );
        if (!frame.HasValidLengths())
        {
            throw new InvalidDataException("a frame's lengths are out of range");
        }

        return frame;
    }

    public void Pack(Packer to)
    {
        to.Long(Attempt).Int(From).Int((int)Kind).Long(Sequence).Long(Received);
        to.Long(Number).Number(Clock).Int(Length).Array(Fragment.Bytes);
    }

    private bool HasValidLengths()
    {
        var countsAreValid = Sequence >= 0 && Received >= 0 && Length is >= 0 and <= MaxMessageBytes;
        var fragmentFits = Fragment.Bytes.Length <= Math.Min(MaxFragmentBytes, Length);
        var couldBeVector = Length % sizeof(double) == 0 && Length / sizeof(double) <= Limits.Features + 1;
        return countsAreValid && fragmentFits && (Kind != FrameKind.Vector || couldBeVector);
    }
}

/// <summary>
/// Part of a message. It holds either bytes, or a range of a vector so that the vector need not be copied.
/// </summary>
internal readonly record struct Fragment(ReadOnlyMemory<byte> Packed, ReadOnlyMemory<double> Numbers = default)
{
    public ReadOnlySpan<byte> Bytes => Numbers.IsEmpty ? Packed.Span : MemoryMarshal.AsBytes(Numbers.Span);
}

/// <summary>A message that is sent from one site to another.</summary>
internal interface IWireMessage : IPackable;
