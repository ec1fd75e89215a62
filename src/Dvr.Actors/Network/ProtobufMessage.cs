using System.Text;

namespace Dvr.Network;

/// <summary>
/// Reads single fields of a Protocol Buffers message without copying it. Akka's own classes for its packets are
/// internal.
/// </summary>
/// <remarks>A field that occurs twice is refused, since Akka would merge the two into something that was not
/// checked.</remarks>
internal readonly struct ProtobufMessage(ReadOnlyMemory<byte> bytes)
{
    private const int Varint = 0;
    private const int Fixed64 = 1;
    private const int Delimited = 2;
    private const int MaxVarintBytes = 10;

    public ReadOnlyMemory<byte> Bytes => bytes;

    public bool IsEmpty => bytes.IsEmpty;

    /// <summary>A field of bytes, or a message within this one. It is empty if it is absent.</summary>
    public ProtobufMessage this[int field] => new(Find(field, Delimited));

    public string Text(int field) => Encoding.UTF8.GetString(Find(field, Delimited).Span);

    public long Number(int field) => Find(field, Varint) is { IsEmpty: false } found ? (long)ReadVarint(ref found) : 0;

    public long FixedNumber(int field) =>
        Find(field, Fixed64) is { IsEmpty: false } found ? BitConverter.ToInt64(found.Span) : 0;

    private static ulong ReadVarint(ref ReadOnlyMemory<byte> rest)
    {
        var value = 0UL;
        for (var position = 0; position < Math.Min(rest.Length, MaxVarintBytes); position++)
        {
            var part = rest.Span[position];
            value |= (part & 0x7FUL) << (7 * position);
            if (part < 0x80)
            {
                rest = rest[(position + 1)..];
                return value;
            }
        }

        throw new InvalidDataException("a number is cut short");
    }

    private static ReadOnlyMemory<byte> ReadValue(ref ReadOnlyMemory<byte> rest, int wireType)
    {
        var start = rest;
        if (wireType == Varint)
        {
            ReadVarint(ref rest);
            return start[..^rest.Length];
        }

        var length = wireType switch
        {
            Fixed64 => (ulong)sizeof(long),
            Delimited => ReadVarint(ref rest),
            _ => ulong.MaxValue,
        };
        if (length > (ulong)rest.Length)
        {
            throw new InvalidDataException("a field runs past the end");
        }

        var value = rest[..(int)length];
        rest = rest[(int)length..];
        return value;
    }

    private ReadOnlyMemory<byte> Find(int field, int wireType)
    {
        var found = ReadOnlyMemory<byte>.Empty;
        var occurrences = 0;
        for (var rest = bytes; !rest.IsEmpty; )
        {
            var tag = ReadVarint(ref rest);
            var value = ReadValue(ref rest, (int)(tag & 7));
            var isWanted = tag >> 3 == (ulong)field;
            if (tag > byte.MaxValue || (isWanted && (++occurrences > 1 || (int)(tag & 7) != wireType)))
            {
                throw new InvalidDataException("a field is unknown, repeated or of the wrong type");
            }

            found = isWanted ? value : found;
        }

        return found;
    }
}
