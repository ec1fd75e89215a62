namespace Dvr.Files;

/// <summary>A stream that can only be read, from front to back.</summary>
internal abstract class ForwardStream(Stream inner) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    protected Stream Inner => inner;

    public abstract override int Read(Span<byte> buffer);

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int ReadByte()
    {
        Span<byte> one = stackalloc byte[1];
        return Read(one) == 1 ? one[0] : -1;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}

/// <summary>Lets the next few bytes of a pipe be looked at before they are read.</summary>
internal sealed class PeekStream(Stream inner) : ForwardStream(inner)
{
    private Memory<byte> _peeked;

    public long Consumed { get; private set; }

    /// <summary>The xz reader finds its padding by this.</summary>
    public override long Position
    {
        get => Consumed;
        set => throw new NotSupportedException();
    }

    /// <summary>The next bytes, which are fewer at the end.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        var bytes = new byte[count];
        var length = ReadAtLeast(bytes, count, throwOnEndOfStream: false);
        PutBack(bytes.AsSpan(0, length));
        return bytes.AsSpan(0, length);
    }

    /// <summary>Makes bytes that were just read come again.</summary>
    public void PutBack(ReadOnlySpan<byte> bytes)
    {
        _peeked = (byte[])[.. bytes, .. _peeked.Span];
        Consumed -= bytes.Length;
    }

    /// <summary>Skips the zeros that may pad a compressed stream, and returns whether anything follows them.</summary>
    public bool SkipZeros()
    {
        Span<byte> block = stackalloc byte[512];
        for (var count = Read(block); count > 0; count = Read(block))
        {
            var start = block[..count].IndexOfAnyExcept((byte)0);
            if (start >= 0)
            {
                PutBack(block[start..count]);
                return true;
            }
        }

        return false;
    }

    public override int Read(Span<byte> buffer)
    {
        var count = Math.Min(buffer.Length, _peeked.Length);
        if (count > 0)
        {
            _peeked.Span[..count].CopyTo(buffer);
            _peeked = _peeked[count..];
        }
        else
        {
            count = Inner.Read(buffer);
        }

        Consumed += count;
        return count;
    }
}
