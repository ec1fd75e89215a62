using System.Buffers;
using System.Runtime.InteropServices;
using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Links;

/// <summary>Joins fragments into messages. It must be given every fragment exactly once, and in order.</summary>
internal sealed class MessageAssembler
{
    private readonly VectorPool _pool = new();
    private PooledVector? _vector;
    private int _vectorBytes;

    /// <summary>This buffer grows with the bytes that arrive, and never by the length that a frame claims.</summary>
    private ArrayBufferWriter<byte> _packed = new();

    /// <summary>Returns the message that this fragment completes, or null if more fragments are to come.</summary>
    public object? Add(Frame frame) => frame.Kind == FrameKind.Vector ? AddToVector(frame) : AddToReduction(frame);

    private RoundVector? AddToVector(Frame frame)
    {
        _vector ??= _pool.Take(frame.Length / sizeof(double));
        var target = MemoryMarshal.AsBytes(_vector.Values.AsSpan());
        frame.Fragment.Bytes.CopyTo(target[_vectorBytes..]);
        _vectorBytes += frame.Fragment.Bytes.Length;
        if (_vectorBytes < frame.Length)
        {
            return null;
        }

        var message = new RoundVector(frame.From, frame.Number, frame.Clock, _vector);
        _vector = null;
        _vectorBytes = 0;
        return message;
    }

    private object? AddToReduction(Frame frame)
    {
        _packed.Write(frame.Fragment.Bytes);
        if (_packed.WrittenCount < frame.Length)
        {
            return null;
        }

        var payload = new Payload(Value: null, _packed.WrittenMemory);
        _packed = new();
        return frame.Kind == FrameKind.ReductionPart
            ? new ReductionPart(frame.From, frame.Number, payload)
            : new ReductionResult(frame.Number, payload);
    }
}
