namespace Dvr.Sites;

/// <summary>Counts the bytes that a site has written to its sockets. Several threads may use it.</summary>
internal sealed class TrafficCounter
{
    private long _bytesSent;

    public long BytesSent => Interlocked.Read(ref _bytesSent);

    public void Add(int bytes) => Interlocked.Add(ref _bytesSent, bytes);
}
