using System.Buffers;
using Dvr.Disclosure;
using Dvr.Links;
using Dvr.Packing;
using Dvr.Sites;

namespace Dvr.Network;

/// <summary>
/// The messages between an analyst and a standing site, on one connection. They do not pass through Akka, so an analyst
/// can reach no actor and no sum. A message is cut into packets, each with a mark, and whether it is the last.
/// </summary>
internal sealed class AnalystChannel(Connection connection)
{
    /// <summary>No packet of Akka's starts with this byte.</summary>
    public const byte Mark = 0xFE;

    private const int HeaderBytes = 2;

    /// <summary>Reads the next message.</summary>
    /// <param name="maxBytes">The longest that it may be.</param>
    /// <param name="firstPacket">Its first packet, if that has been read already.</param>
    /// <exception cref="ConnectionException">The other end has another version of the protocol.</exception>
    public async Task<T> Read<T>(int maxBytes, byte[]? firstPacket = null)
        where T : IPackable<T>
    {
        var bytes = new ArrayBufferWriter<byte>();
        for (var packet = firstPacket ?? await connection.Read(default); ; packet = await connection.Read(default))
        {
            if (packet is not [Mark, var isLast, ..] || bytes.WrittenCount + packet.Length > maxBytes)
            {
                throw new InvalidDataException("a message is of another kind, or too long");
            }

            bytes.Write(packet.AsSpan(HeaderBytes));
            if (isLast != 0)
            {
                return new Unpacker(bytes.WrittenMemory).Int() == WireFormat.Version
                    ? Unpacker.ReadAll<T>(bytes.WrittenMemory[sizeof(int)..])
                    : throw new ConnectionException(new(ConnectionFailureKind.OtherVersion));
            }
        }
    }

    /// <param name="message">The message.</param>
    /// <param name="description">What the audit file says of it. Its content goes with the first packet.</param>
    /// <param name="cancellation">Gives up the writing.</param>
    public async Task Write(IPackable message, PacketDescription? description, CancellationToken cancellation)
    {
        var pieces = new Packer()
            .Int(WireFormat.Version)
            .Item(message)
            .ToArray()
            .Chunk(Frame.MaxFragmentBytes)
            .ToList();
        foreach (var (number, piece) in pieces.Index())
        {
            byte[] packet = [Mark, number == pieces.Count - 1 ? (byte)1 : (byte)0, .. piece];
            await connection.Write(
                [packet],
                description is null || number == 0 ? description : description with { Content = null },
                cancellation
            );
        }
    }
}
