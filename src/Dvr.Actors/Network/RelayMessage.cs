using Dvr.Packing;
using Dvr.Sites;

namespace Dvr.Network;

/// <summary>What a site and the relay say to each other. The wire format has these numbers.</summary>
internal enum RelayMessageKind
{
    /// <summary>A site sends this every few seconds, and the relay answers with the same.</summary>
    Ping,

    /// <summary>
    /// From a site: it wants a stream to the named site. From the relay: the named site wants one to this.
    /// </summary>
    Call,

    /// <summary>The relay has passed a call on.</summary>
    Ringing,

    /// <summary>The relay cannot pass a call on.</summary>
    Unavailable,
}

/// <summary>
/// A message on the control connection between a site and the relay. After a call, both sites open a WebSocket under
/// the call's ticket, and the relay joins the two.
/// </summary>
/// <param name="Kind">What it says.</param>
/// <param name="Site">The other site of a call.</param>
/// <param name="Ticket">The call's random name, which is good for one stream.</param>
/// <param name="Fault">Why a site is unavailable.</param>
internal sealed record RelayMessage(
    RelayMessageKind Kind,
    string Site = "",
    string Ticket = "",
    ConnectionFailureKind Fault = default
) : IPackable<RelayMessage>
{
    public const string ControlPath = "/dvr/control";
    public const string StreamPath = "/dvr/stream";

    /// <summary>The ticket goes in a header, since a reverse proxy would write a path to its log.</summary>
    public const string TicketHeader = "Dvr-Ticket";

    public const int TicketLength = 32;

    public static TimeSpan PingInterval { get; } = TimeSpan.FromSeconds(2);

    /// <summary>A control connection that has been silent for this long is closed.</summary>
    public static TimeSpan MaxSilence { get; } = TimeSpan.FromSeconds(15);

    /// <exception cref="InvalidDataException">The bytes are not such a message.</exception>
    /// <exception cref="ConnectionException">They have another version.</exception>
    public static RelayMessage Read(byte[] packet) => Unpacker.ReadAll<RelayMessage>(packet);

    public static RelayMessage Unpack(Unpacker from)
    {
        if (from.Int() != WireFormat.Version)
        {
            throw new ConnectionException(new(ConnectionFailureKind.OtherVersion));
        }

        var message = new RelayMessage(
            from.EnumValue<RelayMessageKind>(),
            from.Text(),
            from.Text(),
            from.EnumValue<ConnectionFailureKind>()
        );
        var hasTicket = message.Ticket.Length == TicketLength && message.Ticket.All(char.IsAsciiHexDigit);
        return hasTicket || message.Kind == RelayMessageKind.Ping
            ? message
            : throw new InvalidDataException("a ticket is malformed");
    }

    public void Pack(Packer to) => to.Int(WireFormat.Version).Int((int)Kind).Text(Site).Text(Ticket).Int((int)Fault);
}
