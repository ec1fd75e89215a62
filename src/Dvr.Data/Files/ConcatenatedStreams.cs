namespace Dvr.Files;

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
