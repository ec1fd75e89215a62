using System.Runtime.Serialization;
using Akka.Serialization;

namespace Dvr.Wire;

/// <summary>A peer speaks another version of the protocol, so nothing else that it says can be read.</summary>
internal sealed record ForeignVersion(int Version);

/// <summary>The binary form of all that sites send each other: the protocol's version, then the message.</summary>
internal sealed class WireSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    public const int Version = 1;

    public override int Identifier => 4051;

    public static byte[] Write(IWireMessage message) =>
        new Packer(message is Frame frame ? Frame.HeaderBytes + frame.Piece.Bytes.Length + sizeof(int) : 256).Int(Version).Item(message).ToArray();

    /// <exception cref="InvalidDataException">The bytes are not such a message.</exception>
    public static object Read(byte[] bytes, string manifest)
    {
        if (new Unpacker(bytes).Int() is not Version and var foreign)
        {
            return new ForeignVersion(foreign);
        }

        var body = bytes.AsMemory(sizeof(int));
        return manifest switch
        {
            "F" => Unpacker.Whole<Frame>(body),
            "S" => Unpacker.Whole<SiteStatus>(body),
            "R" => Unpacker.Whole<ResultPiece>(body),
            _ => throw new InvalidDataException("the kind of message is unknown"),
        };
    }

    public override string Manifest(object o) => o switch
    {
        Frame => "F",
        SiteStatus => "S",
        ResultPiece => "R",
        _ => throw new SerializationException($"{o.GetType().Name} does not cross between sites."),
    };

    public override byte[] ToBinary(object obj) => Write((IWireMessage)obj);

    public override object FromBinary(byte[] bytes, string manifest)
    {
        try
        {
            return Read(bytes, manifest);
        }
        catch (InvalidDataException error)
        {
            // Akka drops a message for this exception alone, and keeps the connection.
            throw new SerializationException(error.Message, error);
        }
    }
}
