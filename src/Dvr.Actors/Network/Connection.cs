using System.Buffers;
using System.Buffers.Binary;
using Dvr.Disclosure;
using Dvr.Sites;
using Dvr.Tls;

namespace Dvr.Network;

/// <summary>
/// Packets on a stream, each behind its length as a little-endian number of four bytes. One task may read while another
/// writes. Everything that a site sends passes through <c>Write</c>.
/// </summary>
/// <param name="stream">The stream, inside TLS if the cluster has certificates.</param>
/// <param name="peer">Who is at its other end, or null without TLS.</param>
/// <param name="audit">Records each packet before it is written, if the site keeps an audit file.</param>
internal sealed class Connection(Stream stream, PeerIdentity? peer, PacketAudit? audit) : IDisposable
{
    public const int MaxPacketBytes = 128_000;

    /// <summary>No packet of Akka's or of the relay's starts with this byte.</summary>
    public const byte RefusalMark = 0xFF;

    /// <summary>A refused caller has this long to read why.</summary>
    private static readonly TimeSpan TimeToReadRefusal = TimeSpan.FromSeconds(2);

    private readonly byte[] _length = new byte[sizeof(int)];
    private readonly ArrayBufferWriter<byte> _outgoing = new();
    private long _lastArrival = Environment.TickCount64;

    public PeerIdentity? Peer => peer;

    /// <summary>What the audit file calls the other end.</summary>
    public string PeerName { get; set; } = peer?.Name ?? "";

    /// <summary>Is called whenever bytes arrive, even if they are only part of a packet.</summary>
    public Action? OnArrival { get; set; }

    public TimeSpan Silence => TimeSpan.FromMilliseconds(Environment.TickCount64 - Volatile.Read(ref _lastArrival));

    /// <exception cref="ConnectionException">The other end refuses this one.</exception>
    /// <exception cref="IOException">The stream has ended.</exception>
    /// <exception cref="InvalidDataException">The bytes are not a packet.</exception>
    public async ValueTask<byte[]> Read(CancellationToken cancellation)
    {
        await Fill(_length, cancellation);
        var length = BinaryPrimitives.ReadInt32LittleEndian(_length);
        if (length is <= 0 or > MaxPacketBytes)
        {
            throw new InvalidDataException("a packet's length is out of range");
        }

        var packet = GC.AllocateUninitializedArray<byte>(length);
        await Fill(packet, cancellation);
        if (packet is [RefusalMark, var fault])
        {
            throw new ConnectionException(new((ConnectionFailureKind)fault, IsRefusalOfThisSite: true));
        }

        return packet;
    }

    public ValueTask Write(IReadOnlyList<ReadOnlyMemory<byte>> packets, CancellationToken cancellation) =>
        Write(packets, description: null, cancellation);

    /// <summary>
    /// The same for packets that are not Akka's or the relay's, so that the audit file must be told what they are.
    /// </summary>
    public async ValueTask Write(
        IReadOnlyList<ReadOnlyMemory<byte>> packets,
        PacketDescription? description,
        CancellationToken cancellation
    )
    {
        _outgoing.ResetWrittenCount();
        foreach (var packet in packets)
        {
            BinaryPrimitives.WriteInt32LittleEndian(_outgoing.GetSpan(sizeof(int)), packet.Length);
            _outgoing.Advance(sizeof(int));
            _outgoing.Write(packet.Span);
            audit?.Record(
                new(PeerName, peer?.Fingerprint),
                _outgoing.WrittenMemory[^(sizeof(int) + packet.Length)..],
                description
            );
        }

        await stream.WriteAsync(_outgoing.WrittenMemory, cancellation);
    }

    /// <summary>Tells the other end why it is not admitted, and closes.</summary>
    public async Task Refuse(ConnectionFailureKind fault)
    {
        using var timeout = new CancellationTokenSource(TimeToReadRefusal);
        try
        {
            await Write([new[] { RefusalMark, (byte)fault }], timeout.Token);

            // To close with unread bytes would reset the connection, and the refusal could be lost.
            await stream.CopyToAsync(Stream.Null, timeout.Token);
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            // It has gone already.
        }

        Dispose();
    }

    public void Dispose() => stream.Dispose();

    private async ValueTask Fill(Memory<byte> buffer, CancellationToken cancellation)
    {
        while (!buffer.IsEmpty)
        {
            var count = await stream.ReadAsync(buffer, cancellation);
            if (count == 0)
            {
                throw new EndOfStreamException();
            }

            buffer = buffer[count..];
            Volatile.Write(ref _lastArrival, Environment.TickCount64);
            OnArrival?.Invoke();
        }
    }
}
