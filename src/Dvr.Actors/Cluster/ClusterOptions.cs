using System.Net;

namespace Dvr;

/// <summary>What the other sites do when one is lost.</summary>
public enum OnLostSite
{
    /// <summary>They hold until it is back, and the model is that of an undisturbed run.</summary>
    Wait,

    /// <summary>If they are a majority of the configured sites, they finish on the rows that remain.</summary>
    Continue,

    /// <summary>They end the run as failed, with the model so far.</summary>
    Stop,
}

/// <summary>One site of a cluster.</summary>
/// <param name="Name">Letters, digits, hyphens and underscores.</param>
/// <param name="Address">The <c>host:port</c> at which the other sites reach it.</param>
/// <param name="Bind">The <c>host:port</c> that it listens on, if that differs, as behind NAT or in a container.</param>
public sealed record SiteAddress(string Name, string Address, string? Bind = null);

/// <summary>A cluster, which all its sites must describe alike. Every site must be able to reach every other.</summary>
/// <param name="Sites">The sites, which become nodes in this order.</param>
public sealed record ClusterOptions(IReadOnlyList<SiteAddress> Sites)
{
    /// <summary>The folder from <see cref="SiteCertificates.Create"/>. It may be left out only when every address is loopback.</summary>
    public string? Certificates { get; init; }

    /// <summary>What the other sites do when one is lost.</summary>
    public OnLostSite OnLostSite { get; init; }

    /// <summary>How long a site waits for the others before the run has begun.</summary>
    public TimeSpan JoinTimeout { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>How long a site must stay unreachable to count as lost. It should exceed the longest pause of a sound site.</summary>
    public TimeSpan LostAfter { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a site stays after the end for others that have not yet heard of it.</summary>
    public TimeSpan Linger { get; init; } = TimeSpan.FromSeconds(30);

    internal static void CheckNames(IReadOnlyCollection<string> names)
    {
        if (names.Count is 0 or > Limits.Sites)
        {
            throw new InputException(Invariant($"a cluster needs from 1 to {Limits.Sites} sites; list them under cluster.sites."));
        }

        var seen = new HashSet<string>(StringComparer.OrdinalIgnoreCase) { SiteCertificates.Authority };
        if (names.FirstOrDefault(name => name.Length is 0 or > 60 || !name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_')
            || !seen.Add(name)) is { } bad)
        {
            throw new InputException($"'{bad}' cannot be a site's name; use letters, digits, - and _, a different name for each site, and not 'ca'.");
        }
    }

    /// <summary>The host as Akka writes it, with brackets around an IPv6 address, and the port.</summary>
    internal static (string Host, int Port) Parse(string address) =>
        Uri.TryCreate("dvr://" + address, UriKind.Absolute, out var uri)
            && uri is { Port: > 0, UserInfo: "", PathAndQuery: "/", Fragment: "", Host.Length: > 0 }
            ? (uri.Host, uri.Port)
            : throw new InputException($"'{address}' is not an address; write host:port, such as 127.0.0.1:4051.");

    internal int IndexOf(string site) => Sites.Select(known => known.Name).ToList().IndexOf(site) is >= 0 and var index
        ? index
        : throw new InputException($"no site is named '{site}'; cluster.sites has {string.Join(", ", Sites.Select(known => known.Name))}.");

    internal void Check()
    {
        CheckNames([.. Sites.Select(site => site.Name)]);
        if (Sites.GroupBy(site => Parse(site.Address)).FirstOrDefault(same => same.Count() > 1) is { } shared)
        {
            throw new InputException($"two sites have the address {shared.First().Address}; give each its own.");
        }

        var exposed = Sites.SelectMany(site => new[] { site.Address, site.Bind ?? site.Address }).Where(address => !IsLoopback(Parse(address).Host)).ToList();
        if (Certificates is null && exposed.Count > 0)
        {
            throw new InputException($"{exposed[0]} is not a loopback address, so the sites must use TLS; run dvr certs, and set cluster.certificates.");
        }

        if (JoinTimeout <= TimeSpan.Zero || LostAfter <= TimeSpan.Zero || Linger <= TimeSpan.Zero)
        {
            throw new InputException("cluster.join-timeout, cluster.lost-after and cluster.linger must be above 0.");
        }
    }

    private static bool IsLoopback(string host) => host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));
}
