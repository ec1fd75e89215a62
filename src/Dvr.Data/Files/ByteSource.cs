using System.Text;

namespace Dvr.Files;

/// <summary>
/// The bytes of a user's file, decompressed and converted to UTF-8. Compression and UTF-16 are recognised by the
/// content, not by the file's name.
/// </summary>
internal sealed class ByteSource : IDisposable
{
    public const string StandardInput = "-";

    /// <summary>
    /// Real data is 5 to 50 times its compressed size. Far beyond that, a file is taken to expand without end.
    /// </summary>
    private const long MaxExpansion = 200;

    /// <summary>This many bytes are always allowed, whatever the compressed size.</summary>
    private const long UncheckedBytes = 32 << 20;

    private const int HeadBytes = 32;

    private readonly Stream _file;
    private readonly PeekStream _raw;
    private readonly bool _isCompressed;
    private readonly Stream _text;
    private long _delivered;

    public ByteSource(string path)
    {
        Name = path == StandardInput ? "standard input" : path;
        _file = OpenFileOrStandardInput(path);
        _raw = new(_file);
        try
        {
            var decompressed = Decompression.Open(_raw);
            var content = new PeekStream(decompressed ?? _raw);
            _isCompressed = decompressed is not null;
            Head = content.Peek(HeadBytes).ToArray();
            _text = Decode(content);
        }
        catch (Exception error)
        {
            _raw.Dispose();
            throw Unreadable(Name, error);
        }
    }

    public string Name { get; }

    /// <summary>The first few bytes after decompression, by which a binary format is recognised.</summary>
    public byte[] Head { get; }

    /// <summary>Whether the path can be read only once.</summary>
    public static bool IsPipe(string path) => path == StandardInput || FilePaths.IsStream(path);

    public static Stream OpenFileOrStandardInput(string path) =>
        path == StandardInput ? Console.OpenStandardInput() : Open(path);

    public static FileStream Open(string path)
    {
        try
        {
            var share = FileShare.ReadWrite | FileShare.Delete;
            return new(path, FileMode.Open, FileAccess.Read, share, bufferSize: 0, FileOptions.SequentialScan);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause = error switch
            {
                _ when Directory.Exists(path) => "this is a folder; name a file.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException =>
                    "there is no such file; check the path.",
                _ => "the file cannot be opened; check its permissions.",
            };
            throw new InputException(path, 0, cause);
        }
    }

    /// <summary>
    /// The error for a file that a reader has failed on. It is called damaged only if nothing else explains it.
    /// </summary>
    public static InputException Unreadable(string name, Exception error)
    {
        var (cause, remedy) = error switch
        {
            OutOfMemoryException => ("there is not enough memory to read it", "split it over more sites"),
            NotSupportedException or NotImplementedException => (
                "it uses a feature of its format that dvr cannot read",
                "save it with the usual settings, or as CSV"
            ),
            IOException { HResult: > 0 } => ("the system could not read it", "check its disk"),
            _ => ("the file is damaged or cut short", "copy it again"),
        };

        // A library's own message may quote the file, so other sites do not get it.
        var detail = InputException.Shorten(error.Message.Split('\n')[0].TrimEnd('.'), maxLength: 160);
        return error as InputException
            ?? new(name, 0, $"{cause} ({detail}); {remedy}.") { Cause = $"{cause}; {remedy}." };
    }

    /// <summary>Runs a step of a reader, and turns any failure into that error.</summary>
    public static T Guarded<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
        {
            throw Unreadable(name, error);
        }
    }

    public static void RequireModerateExpansion(string name, long compressedBytes, long expandedBytes)
    {
        if (expandedBytes > UncheckedBytes + (MaxExpansion * compressedBytes))
        {
            var cause = Invariant($"it expands to more than {MaxExpansion} times its size");
            throw new InputException(name, 0, $"{cause}; if that is right, decompress it first, or export it as CSV.");
        }
    }

    /// <summary>Fills the buffer, unless the file ends first.</summary>
    public int Read(Span<byte> buffer)
    {
        int count;
        try
        {
            count = _text.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw Unreadable(Name, error);
        }

        _delivered += count;
        RequireModerateExpansion(Name, _raw.Consumed, _delivered);
        return count;
    }

    /// <summary>
    /// The whole content, for a format that is not read from front to back. A pipe or a compressed file is first copied
    /// to a temporary file, which is deleted when the stream is closed.
    /// </summary>
    public Stream OpenSeekable()
    {
        if (_file.CanSeek && !_isCompressed)
        {
            _file.Position = 0;
            return new BufferedStream(_file);
        }

        // Only the owner can read a file that is made in this way.
        var path = Path.GetTempFileName();
        var copy = new FileStream(
            path,
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            4096,
            FileOptions.DeleteOnClose
        );
        try
        {
            var buffer = new byte[1 << 16];
            for (var count = Read(buffer); count > 0; count = Read(buffer))
            {
                copy.Write(buffer, 0, count);
            }

            copy.Position = 0;
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        _text.Dispose();
        _raw.Dispose();
    }

    private static Stream Decode(PeekStream stream)
    {
        var (encoding, mark) = stream.Peek(4) switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0] => (Encoding.UTF32, 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, not 0, 0] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        stream.ReadExactly(new byte[mark]);
        return encoding is null ? stream : Encoding.CreateTranscodingStream(stream, encoding, Encoding.UTF8);
    }
}
