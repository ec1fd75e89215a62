namespace Dvr.Sites;

/// <summary>
/// A site among the others: who they are, which still take part, and the state of the links to them. It knows of no run
/// and no data, and lasts as long as the process.
/// </summary>
internal sealed class SitePeers(ClusterOptions cluster, int self, Action<string> notify)
{
    public ClusterOptions Cluster => cluster;

    public RosterView View { get; } = new([.. cluster.Sites.Select(site => site.Name)], self);

    public PeerReachability Reachability { get; } = new(cluster.Sites.Count);

    public TrafficCounter Traffic { get; } = new();

    /// <summary>Tells the site's user something about the others.</summary>
    public Action<string> Notify => notify;

    /// <summary>The bytes that each site on the roster has sent, by its name, as far as this one knows.</summary>
    public Dictionary<string, long> BytesSent() =>
        View.ActiveSites.ToDictionary(View.NameOf, site =>
            site == self ? Traffic.BytesSent : View.LastStatus(site)?.BytesSent ?? 0
        );
}

/// <summary>Counts the bytes that a site has written to its sockets. Several threads may use it.</summary>
internal sealed class TrafficCounter
{
    private long _bytesSent;

    public long BytesSent => Interlocked.Read(ref _bytesSent);

    public void Add(int bytes) => Interlocked.Add(ref _bytesSent, bytes);
}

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
