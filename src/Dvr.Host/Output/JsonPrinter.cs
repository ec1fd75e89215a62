using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Dvr.Output;

/// <summary>Prints indented JSON a piece at a time, so that a long result is never held in memory whole.</summary>
internal sealed class JsonPrinter : IBufferWriter<byte>
{
    private const int PieceBytes = 1 << 15;

    private static readonly JsonWriterOptions Layout = new() { Indented = true, NewLine = "\n" };

    private readonly TextWriter _writer;
    private readonly Decoder _decoder = Encoding.UTF8.GetDecoder();
    private readonly ArrayBufferWriter<char> _letters = new();
    private byte[] _bytes = new byte[PieceBytes];

    private JsonPrinter(TextWriter writer)
    {
        _writer = writer;
    }

    /// <summary>Prints one JSON value, and ends its line.</summary>
    public static void Print(TextWriter writer, Action<Utf8JsonWriter> write)
    {
        using (var json = new Utf8JsonWriter(new JsonPrinter(writer), Layout))
        {
            write(json);
        }

        writer.Write('\n');
    }

    public void Advance(int count)
    {
        _letters.ResetWrittenCount();
        _decoder.Convert(_bytes.AsSpan(0, count), _letters, flush: false, out _, out _);
        _writer.Write(_letters.WrittenSpan);
    }

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        if (sizeHint > _bytes.Length)
        {
            _bytes = new byte[sizeHint];
        }

        return _bytes;
    }

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;
}
