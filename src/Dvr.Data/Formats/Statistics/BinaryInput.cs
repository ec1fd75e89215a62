using System.Buffers.Binary;
using System.Text;

namespace Dvr.Formats.Statistics;

/// <summary>
/// Reads the fields of a binary file in its byte order. No length in the file can make it read past the end.
/// </summary>
internal sealed class BinaryInput(Stream stream)
{
    private readonly long _length = stream.Length;

    public Stream Stream => stream;

    public bool IsBigEndian { get; set; }

    public long Left => _length - stream.Position;

    /// <summary>The text up to the first zero byte.</summary>
    public static ReadOnlySpan<byte> BeforeZero(ReadOnlySpan<byte> bytes) =>
        bytes.IndexOf((byte)0) is >= 0 and var end ? bytes[..end] : bytes;

    /// <summary>A number without a sign, of up to eight bytes.</summary>
    public long Unsigned(ReadOnlySpan<byte> bytes)
    {
        var number = 0L;
        for (var k = 0; k < bytes.Length; k++)
        {
            number = (number << 8) | bytes[IsBigEndian ? k : bytes.Length - 1 - k];
        }

        return number;
    }

    public double Number(ReadOnlySpan<byte> bytes) =>
        IsBigEndian ? BinaryPrimitives.ReadDoubleBigEndian(bytes) : BinaryPrimitives.ReadDoubleLittleEndian(bytes);

    public long Unsigned(int bytes) => Unsigned(Bytes(bytes));

    public int Int() => (int)Unsigned(sizeof(int));

    public byte[] Bytes(long count)
    {
        var bytes = new byte[RequireRoomFor(count, bytesEach: 1)];
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>So many fields of the same length.</summary>
    public byte[][] Fields(long count, int bytesEach) =>
        [.. Enumerable.Range(0, RequireRoomFor(count, bytesEach)).Select(_ => Bytes(bytesEach))];

    public void Skip(long count) => stream.Position += count >= 0 && count <= Left ? count : throw TooLong();

    /// <summary>Goes past a text if it comes next, and returns whether it did.</summary>
    public bool TrySkip(string text)
    {
        var start = stream.Position;
        var isNext = Left >= text.Length && Encoding.Latin1.GetString(Bytes(text.Length)) == text;
        stream.Position = isNext ? stream.Position : start;
        return isNext;
    }

    public void Expect(string text)
    {
        if (!TrySkip(text))
        {
            throw new InvalidDataException($"{text} is not where it should be");
        }
    }

    /// <summary>Returns a count of items, if the rest of the file can hold them.</summary>
    public int RequireRoomFor(long count, int bytesEach) =>
        count is >= 0 and <= int.MaxValue && count * bytesEach <= Left ? (int)count : throw TooLong();

    private static InvalidDataException TooLong() => new("a part of it is longer than the file");
}
