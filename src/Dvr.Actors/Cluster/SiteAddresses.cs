using Akka.Actor;
using Dvr.Nodes;
using Dvr.Preparation;

namespace Dvr.Cluster;

/// <summary>The address by which Akka knows each site.</summary>
internal sealed class SiteAddresses(ClusterOptions cluster)
{
    private readonly Address[] _addresses = [.. cluster.Sites.Select(site => AddressOf(site, SchemeOf(cluster)))];

    /// <summary>The transport's part of the protocol's name. Akka puts "akka." before it.</summary>
    public string Scheme => SchemeOf(cluster);

    public Address this[int site] => _addresses[site];

    /// <summary>The site with this host and port, or −1.</summary>
    public int Find(string? host, long? port) =>
        Array.FindIndex(_addresses, known =>
            known.Port == port && string.Equals(known.Host, host, StringComparison.OrdinalIgnoreCase)
        );

    public int Find(Address address) => Find(address.Host, address.Port);

    private static string SchemeOf(ClusterOptions cluster) => cluster.Certificates is null ? "tcp" : "ssl.tcp";

    /// <summary>A site that only dials out gets a made-up host, which is never looked up.</summary>
    private static Address AddressOf(SiteAddress site, string scheme)
    {
        var (host, port) = site.DialsOutOnly
            ? (Invariant($"site-{RunSettings.Hash([site.Name]):x}.invalid"), 1)
            : ClusterOptions.ParseAddress(site.Address);
        return new($"akka.{scheme}", SystemSetup.SystemName, host, port);
    }
}
