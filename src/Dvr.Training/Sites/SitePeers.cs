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
