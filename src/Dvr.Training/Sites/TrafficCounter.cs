using Dvr.Links;

namespace Dvr.Sites;

/// <summary>Counts the bytes of vectors and sums that a site has sent. Several threads may use it.</summary>
internal sealed class TrafficCounter
{
    private long _bytesSent;

    public long BytesSent => Interlocked.Read(ref _bytesSent);

    public void Add(Frame frame) => Interlocked.Add(ref _bytesSent, frame.PackedBytes);
}
