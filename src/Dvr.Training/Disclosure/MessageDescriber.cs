using System.Text.Json.Nodes;
using Dvr.Federations;
using Dvr.Links;
using Dvr.Packing;
using Dvr.Sites;

namespace Dvr.Disclosure;

/// <summary>
/// Says what a message on its way out is. Only the kinds that it knows to be numbers or repeats go without their
/// content.
/// </summary>
internal sealed class MessageDescriber(ReductionRegistry reductions)
{
    private readonly Dictionary<Recipient, ReadOnlyMemory<byte>> _lastStatuses = [];

    /// <summary>The fragments of each message that has not yet gone out whole, by their numbers.</summary>
    private readonly Dictionary<
        (Recipient, long Attempt, FrameKind, long Number),
        SortedDictionary<long, byte[]>
    > _fragments = [];

    public PacketDescription Describe(Recipient recipient, IWireMessage message) =>
        message switch
        {
            Frame { Kind: FrameKind.Vector } => new("vector"),
            Frame { Kind: FrameKind.Acknowledgement or FrameKind.Probe or FrameKind.ProbeReply } => new(
                "acknowledgement"
            ),
            Frame frame => DescribeReduction(recipient, frame) with { Topic = reductions.TopicOf(frame.Attempt) },
            SiteStatus status => DescribeStatus(
                recipient,
                status,
                withoutCounters: status with
                {
                    Sequence = 0,
                    BytesSent = 0,
                }
            ),
            StudyIntent intent => DescribeStatus(recipient, intent, withoutCounters: intent) with
            {
                Topic = reductions.TopicOf(intent.Attempt),
            },
            ResultFragment => new("result"),
            _ => new("other", message.GetType().Name, ContentJson.Of(message)),
        };

    private PacketDescription DescribeStatus(Recipient recipient, IWireMessage status, IWireMessage withoutCounters)
    {
        var bytes = Packer.ToBytes(withoutCounters);
        var isRepeat = bytes.Span.SequenceEqual(_lastStatuses.GetValueOrDefault(recipient).Span);
        _lastStatuses[recipient] = bytes;
        return new("status", Content: isRepeat ? null : ContentJson.Of(status));
    }

    /// <summary>
    /// A fragment is recorded as its bytes, except the one that completes a message, which gets that message.
    /// </summary>
    private PacketDescription DescribeReduction(Recipient recipient, Frame frame)
    {
        var reduction = reductions.Find(frame.Attempt, frame.Number);
        if (reduction?.Kind == ReductionDescription.Sum)
        {
            return new(reduction.Kind, reduction.Name) { Carries = CarriedBy(frame, reduction) };
        }

        if (reduction is not null && Assemble(recipient, frame) is { } whole)
        {
            var read = frame.Kind == FrameKind.ReductionPart ? reduction.ReadPart : reduction.ReadResult;
            return new(reduction.Kind, reduction.Name, ContentJson.Of(read(whole)));
        }

        var fragment = new JsonObject { ["base64"] = Convert.ToBase64String(frame.Fragment.Bytes) };
        return new(reduction?.Kind ?? "other", reduction?.Name, fragment);
    }

    /// <summary>The root sends only results, so those too must say whether the sum was masked.</summary>
    private static string CarriedBy(Frame frame, ReductionDescription sum)
    {
        var part = sum.IsMasked ? "masked part" : "plain part";
        return frame.Kind == FrameKind.ReductionPart ? part : $"result of {part}s";
    }

    private byte[]? Assemble(Recipient recipient, Frame frame)
    {
        var key = (recipient, frame.Attempt, frame.Kind, frame.Number);
        _fragments.TryAdd(key, []);
        var fragments = _fragments[key];
        fragments[frame.Sequence] = frame.Fragment.Bytes.ToArray();
        if (fragments.Values.Sum(bytes => (long)bytes.Length) < frame.Length)
        {
            return null;
        }

        _fragments.Remove(key);
        return [.. fragments.Values.SelectMany(bytes => bytes)];
    }
}
