using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace Dvr.Files;

/// <summary>Decompresses one member of a gzip file (RFC 1952), and checks its length and its checksum.</summary>
/// <remarks>
/// <see cref="GZipStream"/> ends without an error at a damaged header of a later member, and by default also where a
/// file is cut short. So this class reads the header and the trailer, and leaves only the deflate data to .NET.
/// </remarks>
internal sealed class GzipMember : ForwardStream
{
    private const int TrailerBytes = 8;

    private readonly PeekStream _file;
    private readonly LastReadStream _compressed;
    private readonly DeflateStream _deflate;
    private readonly Crc32 _checksum = new();
    private long _length;

    public GzipMember(PeekStream file)
        : base(file)
    {
        SkipHeader(file);
        _file = file;
        _compressed = new(file);
        _deflate = new(_compressed, CompressionMode.Decompress, leaveOpen: true);
    }

    [Flags]
    private enum HeaderFields
    {
        Checksum = 2,
        Extra = 4,
        Name = 8,
        Comment = 16,
    }

    public override int Read(Span<byte> buffer)
    {
        var count = _deflate.Read(buffer);
        _checksum.Append(buffer[..count]);
        _length += count;
        if (count == 0)
        {
            SkipTrailer();
            _deflate.Dispose();
        }

        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _deflate.Dispose();
        _compressed.Dispose();
        base.Dispose(disposing);
    }

    private static void SkipHeader(Stream file)
    {
        var header = new byte[10];
        file.ReadExactly(header);
        if (header is not [0x1F, 0x8B, 8, < 32, ..])
        {
            throw new InvalidDataException("something other than gzip data follows a part of it");
        }

        var fields = (HeaderFields)header[3];
        var shortField = new byte[2];
        if (fields.HasFlag(HeaderFields.Extra))
        {
            file.ReadExactly(shortField);
            file.ReadExactly(new byte[BinaryPrimitives.ReadUInt16LittleEndian(shortField)]);
        }

        if (fields.HasFlag(HeaderFields.Name))
        {
            SkipText(file);
        }

        if (fields.HasFlag(HeaderFields.Comment))
        {
            SkipText(file);
        }

        if (fields.HasFlag(HeaderFields.Checksum))
        {
            file.ReadExactly(shortField);
        }
    }

    private static void SkipText(Stream file)
    {
        while (file.ReadByte() > 0)
        {
            // The text ends with a zero.
        }
    }

    /// <summary>
    /// The decompressor reads ahead, and does not say where its data ended. That was within its last read, and the
    /// trailer that must follow is known by now, so it can be searched for.
    /// </summary>
    private void SkipTrailer()
    {
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        BinaryPrimitives.WriteUInt32LittleEndian(trailer, _checksum.GetCurrentHashAsUInt32());
        BinaryPrimitives.WriteUInt32LittleEndian(trailer[4..], (uint)_length);

        _file.PutBack(_compressed.LastRead);
        var position = _file.Peek(_compressed.LastRead.Length + TrailerBytes).IndexOf(trailer);
        if (position < 0)
        {
            throw new InvalidDataException("its checksum is missing or does not match");
        }

        _file.ReadExactly(new byte[position + TrailerBytes]);
    }

    /// <summary>Keeps a copy of the bytes of the last read.</summary>
    private sealed class LastReadStream(Stream inner) : ForwardStream(inner)
    {
        private readonly byte[] _bytes = new byte[1 << 13];
        private int _count;

        public ReadOnlySpan<byte> LastRead => _bytes.AsSpan(0, _count);

        public override int Read(Span<byte> buffer)
        {
            _count = Inner.Read(_bytes.AsSpan(0, Math.Min(buffer.Length, _bytes.Length)));
            if (_count == 0 && !buffer.IsEmpty)
            {
                // A trailer always follows the deflate data.
                throw new EndOfStreamException("it ends in the middle of its data");
            }

            LastRead.CopyTo(buffer);
            return _count;
        }
    }
}
