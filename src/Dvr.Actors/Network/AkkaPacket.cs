namespace Dvr.Network;

/// <summary>What a packet of Akka.Remote holds, as far as it can be told without creating any object from it.</summary>
/// <remarks>The numbers are those of the fields in Akka's WireFormats.proto and ContainerFormats.proto.</remarks>
internal sealed record AkkaPacket
{
    public const int ClusterSerializer = 5;

    private const int SelectionSerializer = 6;

    /// <summary>In a handshake, the host and port that the sender claims, and its incarnation.</summary>
    public (string Host, long Port, long Incarnation)? Handshake { get; private init; }

    /// <summary>
    /// The message's serializer. It is null for a handshake, heartbeat or acknowledgement of Akka's own.
    /// </summary>
    public long? Serializer { get; private init; }

    public string Manifest { get; private init; } = "";

    public ReadOnlyMemory<byte> Message { get; private init; }

    /// <summary>The path of the actor that the message claims to be from, or the empty string.</summary>
    public string Sender { get; private init; } = "";

    /// <exception cref="InvalidDataException">The bytes are not such a packet.</exception>
    public static AkkaPacket Read(ReadOnlyMemory<byte> bytes)
    {
        var packet = new ProtobufMessage(bytes);
        var envelope = packet[1][2];
        var handshake = packet[2][2];
        if (!handshake.IsEmpty)
        {
            var origin = handshake[1];
            return packet[1].IsEmpty
                ? new() { Handshake = (origin.Text(2), origin.Number(3), handshake.FixedNumber(2)) }
                : throw new InvalidDataException("a handshake has a message");
        }

        if (envelope.IsEmpty)
        {
            return new();
        }

        // A message to an actor's path, and not to the actor itself, lies inside another.
        var payload = envelope[2];
        if (payload.Number(2) == SelectionSerializer && payload[3].IsEmpty)
        {
            payload = payload[1][1];
        }

        return new()
        {
            Serializer = payload.Number(2),
            Manifest = payload.Text(3),
            Message = payload[1].Bytes,
            Sender = envelope[4].Text(1),
        };
    }
}
