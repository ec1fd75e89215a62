using System.Text;
using System.Text.Unicode;

namespace Dvr.Files;

/// <summary>Whole lines of a file. Each ends with a line feed, the last one too.</summary>
internal readonly record struct Chunk(ReadOnlyMemory<byte> Bytes, long FirstLine, int Lines);

/// <summary>Cuts a text file into chunks of whole lines. Several threads may take chunks, each into a buffer of its own.</summary>
internal sealed class LineReader : IDisposable
{
    public const int ChunkBytes = 1 << 20;

    private readonly ByteSource _source;
    private readonly Lock _lock = new();
    private Chunk? _head;
    private byte[] _unfinished = [];
    private long _line = 1;
    private bool _ended;

    public LineReader(string path)
    {
        _source = new(path);
        try
        {
            byte[] buffer = [];
            _head = Next(ref buffer);
            Head = _head?.Bytes ?? default;
            if (Head.Span.Contains((byte)0))
            {
                throw new InputException(Name, 0, "this is not a text file; give LIBSVM or CSV text.");
            }
        }
        catch
        {
            _source.Dispose();
            throw;
        }
    }

    public string Name => _source.Name;

    /// <summary>The first chunk, to tell the format by. It is still to be taken.</summary>
    public ReadOnlyMemory<byte> Head { get; }

    /// <summary>Each line as UTF-8 if it is that, and otherwise as Windows-1252, so that one appended line cannot change the others.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        if (Utf8.IsValid(bytes))
        {
            return Encoding.UTF8.GetString(bytes);
        }

        var (lines, legacy) = (new List<string>(), CodePagesEncodingProvider.Instance.GetEncoding(1252)!);
        foreach (var line in bytes.Split((byte)'\n'))
        {
            lines.Add((Utf8.IsValid(bytes[line]) ? Encoding.UTF8 : legacy).GetString(bytes[line]));
        }

        return string.Join('\n', lines);
    }

    /// <summary>The whole of a small file, such as a list of edges.</summary>
    public static string ReadAll(string path, int mostBytes)
    {
        using var reader = new LineReader(path);
        var text = new StringBuilder();
        foreach (var chunk in reader.Chunks())
        {
            if (text.Append(Decode(chunk.Bytes.Span)).Length > mostBytes)
            {
                throw new InputException(reader.Name, 0, Invariant($"the file is larger than {mostBytes >> 20} MB; check that it is the right one."));
            }
        }

        return text.ToString();
    }

    /// <summary>The chunks in turn, each valid until the next.</summary>
    public IEnumerable<Chunk> Chunks()
    {
        for (byte[] buffer = []; Next(ref buffer) is { } chunk;)
        {
            yield return chunk;
        }
    }

    /// <summary>The next chunk, valid until <paramref name="buffer"/> is used again, or null at the end.</summary>
    public Chunk? Next(ref byte[] buffer)
    {
        lock (_lock)
        {
            if (_head is { } head)
            {
                _head = null;
                return head;
            }

            var text = _ended ? default : Fill(ref buffer);
            if (text.IsEmpty)
            {
                return null;
            }

            EndLinesWithLineFeeds(text.Span);
            var chunk = new Chunk(text, _line, text.Span.Count((byte)'\n'));
            _line += chunk.Lines;
            return chunk;
        }
    }

    public void Dispose() => _source.Dispose();

    private static void EndLinesWithLineFeeds(Span<byte> text)
    {
        for (int at; (at = text.IndexOf((byte)'\r')) >= 0; text = text[(at + 1)..])
        {
            text[at] = at + 1 < text.Length && text[at + 1] == '\n' ? (byte)'\r' : (byte)'\n';
        }
    }

    private Memory<byte> Fill(ref byte[] buffer)
    {
        var length = _unfinished.Length;
        if (buffer.Length < Math.Max(ChunkBytes, 2 * length))
        {
            buffer = GC.AllocateUninitializedArray<byte>(Math.Max(ChunkBytes, 2 * length));
        }

        _unfinished.CopyTo(buffer, 0);

        // If reading throws, no other thread reads on.
        _ended = true;
        while ((length += _source.Read(buffer.AsSpan(length))) == buffer.Length)
        {
            // A carriage return at the very end may be half of a pair, so the last byte never ends a chunk.
            var end = buffer.AsSpan(0, length - 1).LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
            end += end > 0 && buffer[end - 1] == '\r' && buffer[end] == '\n' ? 1 : 0;
            if (end > 0)
            {
                (_unfinished, _ended) = (buffer[end..], false);
                return buffer.AsMemory(0, end);
            }

            if (length >= Limits.LineBytes)
            {
                throw new InputException(Name, _line,
                    Invariant($"the line is longer than {Limits.LineBytes >> 20} MB; check that the file has one row on each line."));
            }

            Array.Resize(ref buffer, Math.Min(2 * length, Limits.LineBytes));
        }

        // DOS tools end a file with Ctrl-Z.
        length -= length > 0 && buffer[length - 1] == 0x1A ? 1 : 0;
        if (length > 0 && buffer[length - 1] != '\n')
        {
            buffer[length++] = (byte)'\n';
        }

        return buffer.AsMemory(0, length);
    }
}
