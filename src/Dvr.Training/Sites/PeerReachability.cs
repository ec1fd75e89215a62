namespace Dvr.Sites;

/// <summary>
/// What the network knows about each other site: whether its bytes arrive, and why it cannot be reached. The network
/// writes from its own threads, and the site's protocol reads.
/// </summary>
internal sealed class PeerReachability(int siteCount)
{
    private readonly ConnectionFailure?[] _failures = new ConnectionFailure?[siteCount];
    private readonly bool[] _hasArrivals = new bool[siteCount];
    private long _nameRefusals;

    /// <summary>How often this site has been refused because another process has its name.</summary>
    public long NameRefusals => Interlocked.Read(ref _nameRefusals);

    public ConnectionFailure? FailureWith(int site) => Volatile.Read(ref _failures[site]);

    public void OnFailure(int site, ConnectionFailure failure)
    {
        if (failure is { Fault: ConnectionFailureKind.NameInUse, IsRefusalOfThisSite: true })
        {
            Interlocked.Increment(ref _nameRefusals);
        }

        // A refusal by the relay is found anew with every try, so it need not be kept.
        var keepsEarlier =
            FailureWith(site) is { IsAboutIdentity: true, IsAboutRelay: false } && !failure.IsAboutIdentity;
        if (!keepsEarlier)
        {
            Volatile.Write(ref _failures[site], failure);
        }
    }

    public void OnConnected(int site) => Volatile.Write(ref _failures[site], null);

    public void OnArrival(int site) => Volatile.Write(ref _hasArrivals[site], true);

    /// <summary>Whether any bytes have come from a site since this was last asked.</summary>
    public bool TakeArrivals(int site) => Interlocked.Exchange(ref _hasArrivals[site], false);
}
