namespace Dvr.Files;

/// <summary>Decompresses streams that follow each other in one file, as <c>cat a.xz b.xz</c> makes them.</summary>
internal sealed class ConcatenatedStreams(PeekStream source, Func<Stream, Stream> open) : ForwardStream(source)
{
    private Stream _part = open(source);

    public override int Read(Span<byte> buffer)
    {
        var count = _part.Read(buffer);
        while (count == 0 && !buffer.IsEmpty && SkipToNextPart())
        {
            _part = open(source);
            count = _part.Read(buffer);
        }

        return count;
    }

    /// <summary>Skips the zeros that may pad a stream, and returns whether anything follows them.</summary>
    private bool SkipToNextPart()
    {
        var next = source.Peek(1);
        while (next is [0])
        {
            source.ReadByte();
            next = source.Peek(1);
        }

        return !next.IsEmpty;
    }
}
