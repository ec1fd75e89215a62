using System.Text.Json.Nodes;
using Dvr.Common;
using Dvr.Disclosure;
using Dvr.Links;
using Dvr.Sites;

namespace Dvr.Network;

/// <summary>Opens each outgoing packet far enough for the audit log to say what it is.</summary>
/// <param name="log">The site's audit log.</param>
/// <param name="isToRelay">Whether the connection is the one that a site keeps with the relay itself.</param>
internal sealed class PacketAudit(AuditLog log, bool isToRelay)
{
    /// <param name="recipient">Whom it goes to.</param>
    /// <param name="framed">The packet behind its length, as it is about to be written.</param>
    /// <param name="known">What it is, if its sender has said so.</param>
    /// <exception cref="IOException">It must not be sent.</exception>
    public void Record(Recipient recipient, ReadOnlyMemory<byte> framed, PacketDescription? known)
    {
        var packet = framed[sizeof(int)..];
        if (known is not null)
        {
            log.Record(recipient, framed.Span, known);
        }
        else if (packet.Span is [Connection.RefusalMark, var fault])
        {
            log.Record(
                recipient,
                framed.Span,
                new PacketDescription("refusal", KebabCase.Of((ConnectionFailureKind)fault))
            );
        }
        else if (isToRelay)
        {
            log.Record(
                recipient,
                framed.Span,
                new PacketDescription("relay", KebabCase.Of(RelayMessage.Read(packet.ToArray()).Kind))
            );
        }
        else
        {
            RecordAkkaPacket(recipient, framed.Span, AkkaPacket.Read(packet));
        }
    }

    private void RecordAkkaPacket(Recipient recipient, ReadOnlySpan<byte> framed, AkkaPacket packet)
    {
        if (packet.Serializer == WireFormat.SerializerId)
        {
            log.Record(recipient, framed, (IWireMessage)WireFormat.Read(packet.Message.ToArray(), packet.Manifest));
        }
        else if (packet.Serializer is null or AkkaPacket.ClusterSerializer)
        {
            log.Record(recipient, framed, new PacketDescription("membership"));
        }
        else
        {
            var bytes = new JsonObject { ["base64"] = Convert.ToBase64String(framed) };
            log.Record(recipient, framed, new PacketDescription("other", packet.Manifest, bytes));
        }
    }
}
