using System.Buffers;
using System.Runtime.InteropServices;

namespace Dvr.Wire;

/// <summary>
/// One end of the link between two neighbours. Remoting may lose a message, and one lost or repeated message would break the invariant, so
/// the link numbers its pieces and delivers each letter exactly once and in order. At most a window of pieces is unacknowledged.
/// </summary>
/// <param name="attempt">The attempt that it serves.</param>
/// <param name="node">This end's node.</param>
/// <param name="send">Puts a frame on the wire.</param>
/// <param name="deliver">Takes a <see cref="RoundVector"/>, <see cref="SumPart"/> or <see cref="SumVerdict"/>.</param>
internal sealed class Link(long attempt, int node, Action<Frame> send, Action<object> deliver)
{
    public const int Window = 64;

    /// <summary>Ticks without progress before a probe. The other end acknowledges on its next tick at the latest.</summary>
    private const int TicksBeforeProbe = 3;

    private readonly Queue<(Frame Frame, Loan? Lent)> _waiting = [];
    private readonly Queue<(Frame Frame, Loan? Lent)> _unacknowledged = [];
    private readonly Dictionary<long, Frame> _early = [];
    private readonly VectorPool _pool = new();
    private long _numbered, _sent, _received, _told;
    private int _idleTicks;
    private Loan? _vector;
    private ArrayBufferWriter<byte> _packed = new();
    private int _filled;

    public void Post(RoundVector vector)
    {
        const int Numbers = Frame.PieceBytes / sizeof(double);
        var values = vector.Loan.Values;
        for (var at = 0; at == 0 || at < values.Length; at += Numbers)
        {
            var piece = new Piece(default, values.AsMemory(at, Math.Min(Numbers, values.Length - at)));
            _waiting.Enqueue((new(attempt, node, FrameKind.Vector, _numbered++, 0, vector.Round, vector.Clock, values.Length * sizeof(double), piece),
                at + Numbers >= values.Length ? vector.Loan : null));
        }

        Flush();
    }

    public void Post(FrameKind kind, long sum, ReadOnlyMemory<byte> bytes)
    {
        for (var at = 0; at == 0 || at < bytes.Length; at += Frame.PieceBytes)
        {
            _waiting.Enqueue((new(attempt, node, kind, _numbered++, 0, sum, 0, bytes.Length,
                new(bytes.Slice(at, Math.Min(Frame.PieceBytes, bytes.Length - at)))), null));
        }

        Flush();
    }

    public void Accept(Frame frame)
    {
        // A resent piece may still wait to be written when its vector is reused. Its number is spent by then, so its bytes are never read.
        while (_unacknowledged.TryPeek(out var oldest) && oldest.Frame.Sequence < frame.Received)
        {
            _unacknowledged.Dequeue().Lent?.Release();
            _idleTicks = 0;
        }

        if (frame.Kind == FrameKind.Probe)
        {
            Transmit(new(attempt, node, FrameKind.Answer, frame.Sequence, 0));
        }
        else if (frame.Kind == FrameKind.Answer)
        {
            foreach (var (lost, _) in _unacknowledged.TakeWhile(piece => piece.Frame.Sequence < frame.Sequence))
            {
                Transmit(lost);
            }
        }
        else if (frame.Kind != FrameKind.Acknowledgement && frame.Sequence >= _received && frame.Sequence < _received + Window)
        {
            _early.TryAdd(frame.Sequence, frame);
            while (_early.Remove(_received, out var next))
            {
                _received++;
                Assemble(next);
            }
        }

        Flush();
        Acknowledge(Window / 4);
    }

    public void Tick()
    {
        Acknowledge(1);
        if (_unacknowledged.Count > 0 && ++_idleTicks >= TicksBeforeProbe)
        {
            _idleTicks = 0;
            Transmit(new(attempt, node, FrameKind.Probe, _sent, 0));
        }
    }

    private void Acknowledge(int owed)
    {
        if (_received - _told >= owed)
        {
            Transmit(new(attempt, node, FrameKind.Acknowledgement, 0, 0));
        }
    }

    private void Flush()
    {
        while (_unacknowledged.Count < Window && _waiting.TryDequeue(out var piece))
        {
            _unacknowledged.Enqueue(piece);
            _sent++;
            Transmit(piece.Frame);
        }
    }

    private void Transmit(Frame frame) => send(frame with { Received = _told = _received });

    /// <summary>A sum's buffer grows with the bytes that arrive, and never by what a frame claims.</summary>
    private void Assemble(Frame frame)
    {
        var bytes = frame.Piece.Bytes;
        if (frame.Kind == FrameKind.Vector)
        {
            _vector ??= _pool.Take(frame.Length / sizeof(double));
            bytes.CopyTo(MemoryMarshal.AsBytes(_vector.Values.AsSpan())[_filled..]);
        }
        else
        {
            _packed.Write(bytes);
        }

        if ((_filled += bytes.Length) < frame.Length)
        {
            return;
        }

        var parcel = new Parcel(null, _packed.WrittenMemory);
        deliver(_vector is not null ? new RoundVector(frame.From, frame.Number, frame.Clock, _vector)
            : frame.Kind == FrameKind.Part ? new SumPart(frame.From, frame.Number, parcel)
            : new SumVerdict(frame.Number, parcel));
        (_vector, _packed, _filled) = (null, _vector is null ? new() : _packed, 0);
    }
}
