using Dvr.Checkpoints;
using Dvr.Cluster;
using Dvr.Links;
using Dvr.Network;
using Dvr.Packing;
using Dvr.Sites;

namespace Dvr.Testing;

/// <summary>A sound input, with the reader for it. The reader returns false if it refuses an input cleanly.</summary>
internal sealed record Seed(byte[] Bytes, Func<byte[], bool> Accepts);

/// <summary>The fuzzer's inputs for the readers of what comes over the network.</summary>
internal static class NetworkSeeds
{
    /// <summary>A message is read under every manifest, but only a refusal under its own counts.</summary>
    public static Seed[] Wire()
    {
        var checkpoint = new CheckpointId(3, new(4));
        IWireMessage[] messages =
        [
            new Frame(1, 2, FrameKind.Vector, 3, 4, 5, 6, 16, new(new byte[16])),
            new SiteStatus("s", [new("loss", "logistic")], 7, [true, false])
            {
                StartCommand = new(1, 2, checkpoint, [5]),
                Checkpoints = [checkpoint],
                Fault = new(SiteFaultKind.Input, "x"),
            },
            new ResultFragment(1, 0, 3, new byte[3]),
        ];
        var manifests = Array.ConvertAll(messages, WireFormat.ManifestOf);
        return Array.ConvertAll(messages, SeedOf);

        Seed SeedOf(IWireMessage message)
        {
            var ownManifest = WireFormat.ManifestOf(message);
            return new(WireFormat.Write(message), bytes => AcceptingManifests(bytes).Contains(ownManifest));
        }

        string[] AcceptingManifests(byte[] bytes) =>
            Array.FindAll(manifests, manifest => IsAccepted(() => WireFormat.Read(bytes, manifest)));
    }

    public static Seed[] Relay()
    {
        var ticket = new string('a', RelayMessage.TicketLength);
        RelayMessage[] messages =
        [
            new(RelayMessageKind.Ping),
            new(RelayMessageKind.Call, "oslo", ticket),
            new(RelayMessageKind.Unavailable, "lima", ticket, ConnectionFailureKind.Revoked),
        ];
        return Framed(
            packet => RelayMessage.Read(packet),
            messages.Select(message => Packer.ToBytes(message).ToArray())
        );
    }

    public static Seed[] AkkaRemote()
    {
        var rules = new InboundRules(new("akka.ssl.tcp", "dvr", "oslo", 4051));
        var payload = AkkaPackets.Payload(WireFormat.SerializerId, "S", [1, 2, 3]);
        const string Sender = "akka.ssl.tcp://dvr@oslo:4051/user/site";
        byte[][] packets =
        [
            AkkaPackets.Handshake("oslo", 4051),
            AkkaPackets.Message(payload, Sender),
            AkkaPackets.Message(AkkaPackets.InSelection(payload), Sender),
        ];
        return Framed(packet => rules.Admits(AkkaPacket.Read(packet)), packets);
    }

    /// <summary>
    /// Each packet is damaged both alone, and together with the length that a connection puts before it.
    /// </summary>
    private static Seed[] Framed(Action<byte[]> read, IEnumerable<byte[]> packets)
    {
        return [.. packets.SelectMany(SeedsOf)];

        Seed[] SeedsOf(byte[] packet) =>
            [
                new(packet, bytes => IsAccepted(() => read(bytes))),
                new([.. BitConverter.GetBytes(packet.Length), .. packet], bytes =>
                    IsAccepted(() => read(Unframe(bytes)))
                ),
            ];
    }

    private static byte[] Unframe(byte[] bytes)
    {
        using var connection = new Connection(new MemoryStream(bytes), peer: null, audit: null);
        return connection.Read(CancellationToken.None).AsTask().GetAwaiter().GetResult();
    }

    private static bool IsAccepted(Action read)
    {
        try
        {
            read();
            return true;
        }
        catch (Exception error) when (error is InvalidDataException or ConnectionException or EndOfStreamException)
        {
            return false;
        }
    }
}
