using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;
using Dvr.Common;

namespace Dvr.Files;

/// <summary>Some whole lines of a file. Each ends with a line feed, even the last line of the file.</summary>
internal readonly record struct LineChunk(ReadOnlyMemory<byte> Bytes, long FirstLine, int Lines);

/// <summary>
/// Cuts a text file into chunks of whole lines. Several threads may take chunks, each into its own buffer.
/// </summary>
internal sealed class LineReader : IDisposable
{
    public const int ChunkBytes = 1 << 20;

    /// <summary>About the most memory that parsing one chunk takes. Very short rows take the most.</summary>
    private const long MaxBytesToParseChunk = 16L * ChunkBytes;

    /// <summary>DOS tools end a file with this byte, Ctrl-Z.</summary>
    private const byte EndOfFileMark = 0x1A;

    private readonly ByteSource _source;
    private readonly Lock _lock = new();
    private LineChunk? _untakenFirstChunk;

    /// <summary>The start of a line that the last chunk could not hold whole.</summary>
    private byte[] _unfinishedLine = [];

    private long _nextLine = 1;
    private bool _hasEnded;

    /// <summary>It takes over the source, and closes it.</summary>
    public LineReader(ByteSource source)
    {
        _source = source;
        try
        {
            byte[] buffer = [];
            _untakenFirstChunk = Next(ref buffer);
            FirstChunk = _untakenFirstChunk?.Bytes ?? default;
            if (FirstChunk.Span.Contains((byte)0))
            {
                throw new InputException(Name, 0, "this is not a text file, nor one of Parquet, Excel, Stata or SPSS.");
            }
        }
        catch
        {
            _source.Dispose();
            throw;
        }
    }

    /// <summary>
    /// How many chunks may be parsed at once. A reader's check on memory sees a chunk only once it is parsed, so those
    /// in progress must fit into the memory that the check leaves free.
    /// </summary>
    public static int MaxChunksInProgress =>
        (int)Math.Clamp(Limits.ReservedMemory / MaxBytesToParseChunk, 1, int.MaxValue);

    public string Name => _source.Name;

    /// <summary>
    /// The start of the file, from which its format is recognised. <see cref="Next"/> still returns it.
    /// </summary>
    public ReadOnlyMemory<byte> FirstChunk { get; }

    /// <summary>
    /// Decodes each line as UTF-8 if it is valid, and otherwise as Windows-1252. So a line that was appended in another
    /// encoding does not change how the others are read.
    /// </summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : DecodeEachLine(bytes);
    }

    /// <summary>It is a method of its own so that the library of code pages is loaded only when it is needed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string DecodeEachLine(ReadOnlySpan<byte> bytes)
    {
        var windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        var lines = new List<string>();
        foreach (var range in bytes.Split((byte)'\n'))
        {
            var line = bytes[range];
            var encoding = Utf8.IsValid(line) ? Encoding.UTF8 : windows1252;
            lines.Add(encoding.GetString(line));
        }

        return string.Join('\n', lines);
    }

    /// <summary>
    /// Decodes whole lines into several strings, which are mostly short enough to be collected cheaply.
    /// </summary>
    public static IEnumerable<string> DecodeInPieces(ReadOnlyMemory<byte> lines)
    {
        const int PieceBytes = 32 << 10;
        while (!lines.IsEmpty)
        {
            var least = Math.Min(PieceBytes, lines.Length - 1);
            var length = least + lines.Span[least..].IndexOf((byte)'\n') + 1;
            yield return Decode(lines.Span[..length]);
            lines = lines[length..];
        }
    }

    /// <summary>The whole of a small file, such as a list of edges.</summary>
    public static string ReadAll(string path, int maxBytes)
    {
        using var reader = new LineReader(new(path));
        var text = new StringBuilder();
        foreach (var chunk in reader.Chunks())
        {
            text.Append(Decode(chunk.Bytes.Span));
            if (text.Length > maxBytes)
            {
                throw new InputException(
                    reader.Name,
                    0,
                    Invariant($"the file is larger than {maxBytes >> 20} MB; check that it is the right one.")
                );
            }
        }

        return text.ToString();
    }

    /// <summary>The chunks in turn. Each is valid until the next is taken.</summary>
    public IEnumerable<LineChunk> Chunks()
    {
        byte[] buffer = [];
        while (Next(ref buffer) is { } chunk)
        {
            yield return chunk;
        }
    }

    /// <summary>
    /// The next chunk, or null at the end. It is valid until <paramref name="buffer"/> is used again.
    /// </summary>
    public LineChunk? Next(ref byte[] buffer)
    {
        lock (_lock)
        {
            if (_untakenFirstChunk is { } first)
            {
                _untakenFirstChunk = null;
                return first;
            }

            var text = _hasEnded ? default : ReadWholeLines(ref buffer);
            if (text.IsEmpty)
            {
                return null;
            }

            ReplaceLoneCarriageReturns(text.Span);
            var chunk = new LineChunk(text, _nextLine, text.Span.Count((byte)'\n'));
            _nextLine += chunk.Lines;
            return chunk;
        }
    }

    public void Dispose() => _source.Dispose();

    /// <summary>Old Macintosh files end a line with a carriage return alone. It becomes a line feed.</summary>
    private static void ReplaceLoneCarriageReturns(Span<byte> text)
    {
        var at = text.IndexOf((byte)'\r');
        while (at >= 0)
        {
            var rest = text[(at + 1)..];
            if (rest is not [(byte)'\n', ..])
            {
                text[at] = (byte)'\n';
            }

            text = rest;
            at = text.IndexOf((byte)'\r');
        }
    }

    /// <summary>The length up to the end of the last whole line in a full buffer, or 0 if it has none.</summary>
    private static int LengthOfWholeLines(byte[] buffer)
    {
        // A carriage return in the last byte may be half of a pair, so that byte is not searched.
        var length = buffer.AsSpan(..^1).LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
        var splitsPair = length > 0 && buffer[length - 1] == '\r' && buffer[length] == '\n';
        return splitsPair ? length + 1 : length;
    }

    /// <summary>
    /// Makes the last bytes of a file end with a line feed. The buffer must have room for one more byte.
    /// </summary>
    private static Memory<byte> EndLastLine(byte[] buffer, int length)
    {
        if (length > 0 && buffer[length - 1] == EndOfFileMark)
        {
            length--;
        }

        if (length > 0 && buffer[length - 1] != '\n')
        {
            buffer[length++] = (byte)'\n';
        }

        return buffer.AsMemory(0, length);
    }

    private Memory<byte> ReadWholeLines(ref byte[] buffer)
    {
        var length = _unfinishedLine.Length;
        var neededSize = Math.Max(ChunkBytes, 2 * length);
        if (buffer.Length < neededSize)
        {
            buffer = GC.AllocateUninitializedArray<byte>(neededSize);
        }

        _unfinishedLine.CopyTo(buffer, 0);

        // This is set first, so that no other thread reads on if reading throws.
        _hasEnded = true;
        while (true)
        {
            length += _source.Read(buffer.AsSpan(length));
            if (length < buffer.Length)
            {
                return EndLastLine(buffer, length);
            }

            var wholeLines = LengthOfWholeLines(buffer);
            if (wholeLines > 0)
            {
                _unfinishedLine = buffer[wholeLines..];
                _hasEnded = false;
                return buffer.AsMemory(0, wholeLines);
            }

            if (length >= Limits.LineBytes)
            {
                var cause = Invariant($"the line is longer than {Limits.LineBytes >> 20} MB");
                throw new InputException(Name, _nextLine, $"{cause}; check that the file has one row on each line.");
            }

            Array.Resize(ref buffer, Math.Min(2 * length, Limits.LineBytes));
        }
    }
}
