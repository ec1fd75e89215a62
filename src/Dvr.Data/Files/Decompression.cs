using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using SharpCompress.Compressors;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;
using ZstdSharp;

namespace Dvr.Files;

/// <summary>
/// Recognises a compressed file by its first bytes. Each library is named in a method of its own, so that it is loaded
/// only when such a file comes.
/// </summary>
[SuppressMessage("Performance", "CA1859", Justification = "A library's type in a signature would load that library.")]
internal static class Decompression
{
    /// <summary>The decompressed bytes, or null if the file is not compressed.</summary>
    public static Stream? Open(PeekStream file) =>
        file.Peek(6) switch
        {
            [0x1F, 0x8B, ..] => Concatenated(file, part => new GzipMember(part)),
            [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', 0x31 or 0x17, ..] => Concatenated(
                file,
                Bzip2
            ),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0] => Concatenated(file, Xz),

            // A zstd file starts with a frame of data, or with one that is to be skipped.
            [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..] => Zstd(file),
            _ => null,
        };

    private static ConcatenatedStreams Concatenated(Stream file, Func<PeekStream, Stream> openPart) =>
        new(new PeekStream(new BufferedStream(file, 1 << 16)), openPart);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Stream Bzip2(PeekStream part)
    {
        if (!part.Peek(3).SequenceEqual("BZh"u8))
        {
            throw new InvalidDataException("something other than bzip2 data follows a part of it");
        }

        return BZip2Stream.Create(part, CompressionMode.Decompress, decompressConcatenated: false, leaveOpen: true);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Stream Xz(PeekStream part) => new XZStream(part);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Stream Zstd(Stream file)
    {
        // A file from zstd's long mode needs a larger window than the library allows by default.
        const int LargestWindowBits = 31;
        var stream = new DecompressionStream(file, checkEndOfStream: true);
        stream.SetParameter(ZstdSharp.Unsafe.ZSTD_dParameter.ZSTD_d_windowLogMax, LargestWindowBits);
        return stream;
    }
}

/// <summary>
/// Decompresses streams that follow each other in one file, as <c>cat a.gz b.gz</c> makes them. Whatever follows a
/// stream must be zeros or another stream, so no part of the file is passed over in silence.
/// </summary>
/// <param name="source">The file.</param>
/// <param name="open">Opens the next stream. That must leave the file just behind its own last byte.</param>
internal sealed class ConcatenatedStreams(PeekStream source, Func<PeekStream, Stream> open) : ForwardStream(source)
{
    private Stream? _part = open(source);

    public override int Read(Span<byte> buffer)
    {
        while (_part is not null && !buffer.IsEmpty)
        {
            var count = _part.Read(buffer);
            if (count > 0)
            {
                return count;
            }

            _part = source.SkipZeros() ? open(source) : null;
        }

        return 0;
    }
}
