using System.IO.Compression;
using System.Text;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;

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

    private readonly PeekStream _raw;
    private readonly Stream _text;
    private long _delivered;

    // Without this, a gzip file that was cut short reads as a shorter, sound one.
    static ByteSource() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public ByteSource(string path)
    {
        Name = path == StandardInput ? "standard input" : path;
        _raw = new(path == StandardInput ? Console.OpenStandardInput() : Open(path));
        try
        {
            _text = Decode(new(Decompress(_raw)));
        }
        catch (Exception error)
        {
            _raw.Dispose();
            throw error as InputException ?? Unreadable(error);
        }
    }

    public string Name { get; }

    /// <summary>
    /// Whether the path may be one that can be read only once. Opening a pipe to find out would use it up, so any file
    /// of length zero counts.
    /// </summary>
    public static bool IsPipe(string path)
    {
        if (path == StandardInput || path.StartsWith("/dev/fd/", StringComparison.Ordinal))
        {
            return true;
        }

        return File.Exists(path) && new FileInfo(path).Length == 0;
    }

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
            // The decompressors throw many kinds of exception at damaged input.
            throw Unreadable(error);
        }

        _delivered += count;
        if (_delivered > UncheckedBytes + (MaxExpansion * _raw.Consumed))
        {
            var cause = Invariant($"it expands to more than {MaxExpansion} times its size");
            throw new InputException(Name, 0, $"{cause}; if that is right, decompress it first.");
        }

        return count;
    }

    public void Dispose()
    {
        _text.Dispose();
        _raw.Dispose();
    }

    private static BZip2Stream Bzip2(Stream stream) =>
        BZip2Stream.Create(
            new BufferedStream(stream),
            SharpCompress.Compressors.CompressionMode.Decompress,
            decompressConcatenated: true
        );

    private static ConcatenatedStreams Xz(Stream stream) =>
        new(new PeekStream(new BufferedStream(stream)), part => new XZStream(part));

    private Stream Decompress(PeekStream stream) =>
        stream.Peek(6) switch
        {
            [0x1F, 0x8B, ..] => new GZipStream(stream, CompressionMode.Decompress),
            [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', 0x31 or 0x17, ..] => Bzip2(stream),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0] => Xz(stream),
            [(byte)'P', (byte)'K', 3, 4, ..] => throw new InputException(
                Name,
                0,
                "this is a zip archive or a workbook; unpack it, or save the sheet as CSV."
            ),
            _ => stream,
        };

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

    private InputException Unreadable(Exception error) =>
        new(Name, 0, $"the file is damaged or cut short ({error.Message.TrimEnd('.')}); copy it again.");
}
