using System.Threading.Channels;

namespace Dvr.Network;

/// <summary>
/// Writes packets to a connection without making their senders wait. Urgent ones overtake the others.
/// </summary>
internal sealed class PacketSender
{
    /// <summary>This is well above what a link keeps unacknowledged.</summary>
    private const int MaxQueuedBytes = 16 << 20;

    private const int BatchBytes = 32 << 10;

    private readonly Channel<ReadOnlyMemory<byte>> _urgent = NewQueue();
    private readonly Channel<ReadOnlyMemory<byte>> _bulk = NewQueue();

    /// <summary>Holds a token while there may be something to write.</summary>
    private readonly Channel<bool> _wakeUps = Channel.CreateBounded<bool>(capacity: 1);

    private int _queuedBytes;

    /// <summary>Returns false, and drops the packet, if too much is waiting.</summary>
    public bool TrySend(ReadOnlyMemory<byte> packet, bool isUrgent)
    {
        if (Volatile.Read(ref _queuedBytes) > MaxQueuedBytes)
        {
            return false;
        }

        Interlocked.Add(ref _queuedBytes, packet.Length);
        (isUrgent ? _urgent : _bulk).Writer.TryWrite(packet);
        _wakeUps.Writer.TryWrite(true);
        return true;
    }

    /// <summary>Lets <see cref="Run"/> end once it has written what is waiting.</summary>
    public void Complete() => _wakeUps.Writer.TryComplete();

    public async Task Run(Connection connection, CancellationToken cancellation)
    {
        var batch = new List<ReadOnlyMemory<byte>>();
        await foreach (var _ in _wakeUps.Reader.ReadAllAsync(cancellation))
        {
            while (TakeBatch(batch))
            {
                await connection.Write(batch, cancellation);
            }
        }
    }

    private static Channel<ReadOnlyMemory<byte>> NewQueue() =>
        Channel.CreateUnbounded<ReadOnlyMemory<byte>>(new() { SingleReader = true });

    private bool TakeBatch(List<ReadOnlyMemory<byte>> batch)
    {
        batch.Clear();
        var bytes = 0;
        while (bytes < BatchBytes && (_urgent.Reader.TryRead(out var packet) || _bulk.Reader.TryRead(out packet)))
        {
            batch.Add(packet);
            bytes += packet.Length;
        }

        Interlocked.Add(ref _queuedBytes, -bytes);
        return batch.Count > 0;
    }
}
