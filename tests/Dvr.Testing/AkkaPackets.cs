using System.Text;
using Google.Protobuf;

namespace Dvr.Testing;

/// <summary>Builds packets of Akka.Remote by hand.</summary>
internal static class AkkaPackets
{
    public static byte[] Handshake(string host, int port)
    {
        byte[] origin = [.. Text(1, "dvr"), .. Text(2, host), .. Number(3, port), .. Text(4, "akka.ssl.tcp")];
        byte[] incarnation = [0x11, 1, 0, 0, 0, 0, 0, 0, 0];
        return Bytes(2, [.. Number(1, 1), .. Bytes(2, [.. Bytes(1, origin), .. incarnation])]);
    }

    public static byte[] Payload(int serializer, string manifest, byte[] message) =>
        [.. Bytes(1, message), .. Number(2, serializer), .. Text(3, manifest)];

    public static byte[] InSelection(byte[] payload) => Payload(serializer: 6, manifest: "", Bytes(1, payload));

    public static byte[] Message(byte[] payload, string sender) =>
        Bytes(1, Bytes(2, [.. Bytes(2, payload), .. Bytes(4, Text(1, sender))]));

    private static byte[] Text(int field, string text) => Bytes(field, Encoding.UTF8.GetBytes(text));

    private static byte[] Bytes(int field, byte[] bytes) =>
        Field(field, WireFormat.WireType.LengthDelimited, output => output.WriteBytes(ByteString.CopyFrom(bytes)));

    private static byte[] Number(int field, int number) =>
        Field(field, WireFormat.WireType.Varint, output => output.WriteInt32(number));

    private static byte[] Field(int field, WireFormat.WireType type, Action<CodedOutputStream> writeValue)
    {
        using var bytes = new MemoryStream();
        using var output = new CodedOutputStream(bytes, leaveOpen: true);
        output.WriteTag(field, type);
        writeValue(output);
        output.Flush();
        return bytes.ToArray();
    }
}
