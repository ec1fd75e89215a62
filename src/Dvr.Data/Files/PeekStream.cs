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

    /// <summary>The next bytes, fewer at the end. What was peeked before must have been read.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        var bytes = new byte[count];
        _peeked = bytes.AsMemory(0, Inner.ReadAtLeast(bytes, count, throwOnEndOfStream: false));
        return _peeked.Span;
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
