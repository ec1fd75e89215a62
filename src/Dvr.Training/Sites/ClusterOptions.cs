using System.Net;
using Dvr.Common;
using Dvr.Preparation;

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
/// <param name="Address">The <c>host:port</c> at which the other sites reach it, or the empty string if it only dials
/// the relay.</param>
/// <param name="Bind">
/// The <c>host:port</c> that it listens on, if that differs, as behind NAT or in a container.
/// </param>
public sealed record SiteAddress(string Name, string Address, string? Bind = null)
{
    internal bool DialsOutOnly => Address.Length == 0;
}

/// <summary>
/// A cluster, which all its sites must describe alike. Every site must reach every other, or else the relay, since
/// Akka.Cluster's membership needs that.
/// </summary>
/// <param name="Sites">The sites, which become nodes in this order.</param>
public sealed record ClusterOptions(IReadOnlyList<SiteAddress> Sites)
{
    /// <summary>The certificate authority's files have this name, so no site may have it.</summary>
    internal const string AuthorityName = "ca";

    /// <summary>The name in the relay's certificate.</summary>
    internal const string RelayName = "relay";

    private const int MaxNameLength = 60;

    /// <summary>
    /// The folder from <c>SiteCertificates.Create</c>. It may be left out only when every address is loopback.
    /// </summary>
    public string? Certificates { get; init; }

    /// <summary>The <c>host:port</c> of a relay, which joins the sites that cannot reach each other.</summary>
    public string? Relay { get; init; }

    /// <summary>The SHA-256 fingerprints, in hex, of certificates or public keys that are no longer admitted.</summary>
    public IReadOnlyList<string> Revoked { get; init; } = [];

    /// <summary>The study's name. Sites with different names refuse each other, even under one authority.</summary>
    public string? Name { get; init; }

    /// <summary>What the other sites do when one is lost.</summary>
    public OnLostSite OnLostSite { get; init; }

    /// <summary>How long a site waits for the others before the run has begun.</summary>
    public TimeSpan JoinTimeout { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>
    /// How long a site must stay unreachable to count as lost. It should exceed the longest pause of a sound site.
    /// </summary>
    public TimeSpan LostAfter { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a site stays after the end for others that have not yet heard of it.</summary>
    public TimeSpan Linger { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>The names of the analysts who may send plans to standing sites.</summary>
    internal IReadOnlyList<string> Analysts { get; init; } = [];

    /// <summary>What an analyst's settings must have in common with a standing site's.</summary>
    internal List<Setting> Identity =>
        [
            new("cluster.name", Name ?? RunSettings.NotSet),
            new("cluster.sites", string.Join(", ", Sites.Select(site => site.Name))),
        ];

    /// <summary>Whether all sites read the same file, and each trains on its own part of it.</summary>
    internal bool SharesOneFile { get; init; }

    /// <summary>
    /// How often a site looks at the time and at the other sites. With more sites it does so less often.
    /// </summary>
    internal TimeSpan HeartbeatInterval => TimeSpan.FromMilliseconds(Math.Clamp(15 * Sites.Count, 100, 1000));

    internal static void ValidateNames(IReadOnlyCollection<string> names)
    {
        if (names.Count is 0 or > Limits.Sites)
        {
            throw new InputException(
                Invariant($"a cluster needs from 1 to {Limits.Sites} sites; list them under cluster.sites.")
            );
        }

        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase) { AuthorityName };
        foreach (var name in names)
        {
            var hasOnlyAllowedLetters = name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_');
            if (name.Length is 0 or > MaxNameLength || !hasOnlyAllowedLetters || !taken.Add(name))
            {
                throw new InputException(
                    $"'{name}' cannot be the name of a site or an analyst; "
                        + $"use letters, digits, - and _, a different name for each, and not '{AuthorityName}'."
                );
            }
        }
    }

    /// <summary>Splits an address into its host and port. An IPv6 host keeps its brackets.</summary>
    internal static (string Host, int Port) ParseAddress(string address)
    {
        var isUri = Uri.TryCreate("dvr://" + address, UriKind.Absolute, out var uri);
        if (!isUri || uri is not { Host.Length: > 0, Port: > 0, UserInfo: "", PathAndQuery: "/", Fragment: "" })
        {
            throw new InputException($"'{address}' is not an address; write host:port, such as 127.0.0.1:4051.");
        }

        return (uri.Host, uri.Port);
    }

    internal int IndexOf(string site)
    {
        var names = Sites.Select(known => known.Name).ToList();
        var index = names.IndexOf(site);
        if (index < 0)
        {
            throw new InputException($"no site is named '{site}'; cluster.sites has {string.Join(", ", names)}.");
        }

        return index;
    }

    internal void Validate()
    {
        ValidateNames([.. Sites.Select(site => site.Name)]);
        if (Analysts.Count > 0)
        {
            ValidateNames([.. Sites.Select(site => site.Name).Concat(Analysts)]);
        }

        ValidateRelay();
        var listening = Sites.Where(site => !site.DialsOutOnly).ToList();
        var sitesByAddress = listening.GroupBy(site => ParseAddress(site.Address));
        if (sitesByAddress.FirstOrDefault(group => group.Count() > 1) is { } shared)
        {
            throw new InputException($"two sites have the address {shared.First().Address}; give each its own.");
        }

        var addresses = listening.SelectMany(site => new[] { site.Address, site.Bind ?? site.Address });
        var exposed = addresses.Where(address => !IsLoopback(ParseAddress(address).Host)).ToList();
        if (Certificates is null && exposed.Count > 0)
        {
            throw new InputException(
                $"{exposed[0]} is not a loopback address, so the sites must use TLS; "
                    + "run dvr certs, and set cluster.certificates."
            );
        }

        if (JoinTimeout <= TimeSpan.Zero || LostAfter <= TimeSpan.Zero || Linger <= TimeSpan.Zero)
        {
            throw new InputException("cluster.join-timeout, cluster.lost-after and cluster.linger must be above 0.");
        }
    }

    /// <summary>Refuses a cluster that would undo the masks of a run.</summary>
    internal void RequireFitFor(TrainingOptions options)
    {
        if (options.Mask && OnLostSite == OnLostSite.Continue)
        {
            throw new InputException(
                "the same sum with and without a site shows that site's part, "
                    + $"so cluster.on-lost-site = continue would undo {OptionNames.Mask}; use wait or stop."
            );
        }

        if (options.Mask && Sites.Count is > 0 and < MaskCheck.MinSites)
        {
            throw MaskCheck.TooFewSites(Invariant($"cluster.sites has {Sites.Count}"));
        }
    }

    private void ValidateRelay()
    {
        if (
            Revoked.FirstOrDefault(text =>
                PlainFingerprint(text) is not { Length: 64 } hex || !hex.All(char.IsAsciiHexDigit)
            ) is
            { } wrong
        )
        {
            throw new InputException(
                $"'{wrong}' in cluster.revoked is not a SHA-256 fingerprint; give one that was printed on signing."
            );
        }

        if (Relay is null)
        {
            if (Sites.FirstOrDefault(site => site.DialsOutOnly) is { } unreachable)
            {
                throw new InputException($"site {unreachable.Name} has no address; give it one, or set cluster.relay.");
            }

            return;
        }

        ParseAddress(Relay);
        if (Certificates is null)
        {
            throw new InputException(
                "a relay admits only certified sites; run dvr certs, and set cluster.certificates."
            );
        }

        if (Sites.Select(site => site.Name).Concat(Analysts).Contains(RelayName, StringComparer.OrdinalIgnoreCase))
        {
            throw new InputException($"'{RelayName}' is the name in the relay's certificate; give the site another.");
        }
    }

    /// <summary>A fingerprint in lower case and without the colons that OpenSSL writes.</summary>
    internal static string PlainFingerprint(string text) =>
        text.Replace(":", "", StringComparison.Ordinal).ToLowerInvariant();

    internal static bool IsLoopback(string host) =>
        host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));
}
