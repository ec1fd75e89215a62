using Dvr.Links;
using Dvr.Packing;

namespace Dvr.Sites;

/// <summary>A site speaks another version of the protocol, so nothing else that it says can be read.</summary>
internal sealed record ForeignVersion(int Version);

/// <summary>
/// The binary form of everything that sites send each other: the protocol's version, and then the message. The kind of
/// message travels beside the bytes, as a manifest of one letter.
/// </summary>
internal static class WireFormat
{
    public const int Version = 3;

    /// <summary>The number of Akka's serializer for these messages.</summary>
    public const int SerializerId = 4051;

    public const string FrameManifest = "F";
    private const string StatusManifest = "S";
    private const string ResultManifest = "R";
    private const string IntentManifest = "I";

    public static string ManifestOf(IWireMessage message) =>
        message switch
        {
            Frame => FrameManifest,
            SiteStatus => StatusManifest,
            ResultFragment => ResultManifest,
            StudyIntent => IntentManifest,
            _ => throw new ArgumentException($"{message.GetType().Name} has no manifest.", nameof(message)),
        };

    public static byte[] Write(IWireMessage message)
    {
        // A frame gets a buffer of its exact size, which saves a copy of its bytes.
        var to = message is Frame frame ? new Packer(sizeof(int) + frame.PackedBytes) : new Packer();
        return to.Int(Version).Item(message).ToArray();
    }

    /// <summary>Returns the message, or a <see cref="ForeignVersion"/>.</summary>
    /// <exception cref="InvalidDataException">The bytes are not a message of this kind.</exception>
    public static object Read(byte[] bytes, string manifest)
    {
        var version = new Unpacker(bytes).Int();
        if (version != Version)
        {
            return new ForeignVersion(version);
        }

        var body = bytes.AsMemory(sizeof(int));
        return manifest switch
        {
            FrameManifest => Unpacker.ReadAll<Frame>(body),
            StatusManifest => Unpacker.ReadAll<SiteStatus>(body),
            ResultManifest => Unpacker.ReadAll<ResultFragment>(body),
            IntentManifest => Unpacker.ReadAll<StudyIntent>(body),
            _ => throw new InvalidDataException("the kind of message is unknown"),
        };
    }
}
