using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Links;

/// <summary>
/// One end of the link between two neighbouring sites. The network may lose or repeat a frame, and one lost or repeated
/// message would break DVR's invariant. So the link cuts messages into numbered fragments, sends lost ones again, and
/// delivers each message exactly once and in order.
/// </summary>
/// <param name="attempt">The attempt that it serves.</param>
/// <param name="node">The node at this end.</param>
/// <param name="transmit">Puts a frame on the network.</param>
/// <param name="deliver">
/// Takes a <see cref="RoundVector"/>, a <see cref="ReductionPart"/> or a <see cref="ReductionResult"/>.
/// </param>
internal sealed class ReliableLink(long attempt, int node, Action<Frame> transmit, Action<object> deliver)
{
    /// <summary>The most fragments that may be sent and not yet acknowledged.</summary>
    public const int Window = 64;

    /// <summary>
    /// A probe follows this many ticks without progress. The other end acknowledges by its next tick.
    /// </summary>
    private const int TicksBeforeProbe = 3;

    private readonly Queue<Outgoing> _unsent = [];
    private readonly Queue<Outgoing> _unacknowledged = [];
    private readonly Dictionary<long, Frame> _receivedEarly = [];
    private readonly MessageAssembler _assembler = new();
    private long _queuedCount;
    private long _sentCount;
    private long _receivedCount;
    private long _lastCountAcknowledged;
    private long _resendCount;
    private int _idleTicks;

    public void Send(RoundVector message)
    {
        const int NumbersPerFragment = Frame.MaxFragmentBytes / sizeof(double);
        var values = message.Vector.Values;
        var header = NewFrame(FrameKind.Vector) with
        {
            Number = message.Round,
            Clock = message.Clock,
            Length = values.Length * sizeof(double),
        };
        for (var start = 0; start == 0 || start < values.Length; start += NumbersPerFragment)
        {
            var count = Math.Min(NumbersPerFragment, values.Length - start);
            var isLast = start + count == values.Length;
            var fragment = new Fragment(Packed: default, values.AsMemory(start, count));
            Enqueue(header, fragment, releaseWhenAcknowledged: isLast ? message.Vector : null);
        }

        SendWithinWindow();
    }

    public void Send(ReductionPart message) =>
        SendReduction(FrameKind.ReductionPart, message.Reduction, message.Payload);

    public void Send(ReductionResult message) =>
        SendReduction(FrameKind.ReductionResult, message.Reduction, message.Payload);

    public void Receive(Frame frame)
    {
        DropAcknowledged(frame.Received);
        switch (frame.Kind)
        {
            case FrameKind.Acknowledgement:
                break;
            case FrameKind.Probe:
                Transmit(NewFrame(FrameKind.ProbeReply, frame.Sequence) with { Number = frame.Number });
                break;
            case FrameKind.ProbeReply:
                ResendLost(frame);
                break;
            default:
                ReceiveFragment(frame);
                break;
        }

        SendWithinWindow();
        AcknowledgeIfOwed(minOwed: Window / 4);
    }

    /// <summary>
    /// Must be called at regular intervals. It sends a due acknowledgement, and looks for lost fragments.
    /// </summary>
    public void Tick()
    {
        AcknowledgeIfOwed(minOwed: 1);
        if (_unacknowledged.Count == 0)
        {
            return;
        }

        _idleTicks++;
        if (_idleTicks >= TicksBeforeProbe)
        {
            _idleTicks = 0;
            Transmit(NewFrame(FrameKind.Probe, _sentCount) with { Number = _resendCount });
        }
    }

    private Frame NewFrame(FrameKind kind, long sequence = 0) => new(attempt, node, kind, sequence, Received: 0);

    private void SendReduction(FrameKind kind, long reduction, Payload payload)
    {
        var bytes = payload.ToBytes();
        var header = NewFrame(kind) with { Number = reduction, Length = bytes.Length };
        for (var start = 0; start == 0 || start < bytes.Length; start += Frame.MaxFragmentBytes)
        {
            var count = Math.Min(Frame.MaxFragmentBytes, bytes.Length - start);
            Enqueue(header, new Fragment(bytes.Slice(start, count)), releaseWhenAcknowledged: null);
        }

        SendWithinWindow();
    }

    private void Enqueue(Frame header, Fragment fragment, PooledVector? releaseWhenAcknowledged)
    {
        _unsent.Enqueue(new(header with { Sequence = _queuedCount, Fragment = fragment }, releaseWhenAcknowledged));
        _queuedCount++;
    }

    private void SendWithinWindow()
    {
        while (_unacknowledged.Count < Window && _unsent.TryDequeue(out var next))
        {
            _unacknowledged.Enqueue(next);
            _sentCount++;
            Transmit(next.Frame);
        }
    }

    /// <summary>
    /// A fragment that was sent again may still wait in the transport when its vector is reused. That does no harm: the
    /// other end already has that number, and never reads the bytes.
    /// </summary>
    private void DropAcknowledged(long receivedByOtherEnd)
    {
        while (_unacknowledged.TryPeek(out var oldest) && oldest.Frame.Sequence < receivedByOtherEnd)
        {
            _unacknowledged.Dequeue();
            oldest.ReleaseWhenAcknowledged?.Release();
            _idleTicks = 0;
        }
    }

    /// <summary>
    /// On a slow link many probes are under way at once. Those from before the last resending say nothing about it, and
    /// their replies must not repeat it.
    /// </summary>
    private void ResendLost(Frame reply)
    {
        var lost = _unacknowledged.TakeWhile(outgoing => outgoing.Frame.Sequence < reply.Sequence).ToList();
        if (reply.Number == _resendCount && lost.Count > 0)
        {
            _resendCount++;
            lost.ForEach(outgoing => Transmit(outgoing.Frame));
        }
    }

    private void ReceiveFragment(Frame frame)
    {
        if (frame.Sequence < _receivedCount || frame.Sequence >= _receivedCount + Window)
        {
            return;
        }

        _receivedEarly.TryAdd(frame.Sequence, frame);
        while (_receivedEarly.Remove(_receivedCount, out var next))
        {
            _receivedCount++;
            if (_assembler.Add(next) is { } message)
            {
                deliver(message);
            }
        }
    }

    private void AcknowledgeIfOwed(int minOwed)
    {
        if (_receivedCount - _lastCountAcknowledged >= minOwed)
        {
            Transmit(NewFrame(FrameKind.Acknowledgement));
        }
    }

    /// <summary>Every frame also acknowledges all that has been received.</summary>
    private void Transmit(Frame frame)
    {
        _lastCountAcknowledged = _receivedCount;
        transmit(frame with { Received = _receivedCount });
    }

    private readonly record struct Outgoing(Frame Frame, PooledVector? ReleaseWhenAcknowledged);
}
