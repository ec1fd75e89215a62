using Dvr.Packing;

namespace Dvr.Sites;

/// <summary>The kind of reason why a run cannot go on. The wire format has these numbers.</summary>
internal enum SiteFaultKind
{
    /// <summary>A site has bad data or options.</summary>
    Input,
    Failure,

    /// <summary>A site was lost, and the cluster is set to stop.</summary>
    LostSite,

    /// <summary>A user or a time limit stopped a site while no attempt could pass that request on.</summary>
    Stopped,

    /// <summary>Another site has other settings or another protocol version.</summary>
    Mismatch,

    /// <summary>This site is cut off or was left behind.</summary>
    Isolated,

    /// <summary>Two sites that are both running cannot reach each other.</summary>
    Unconnected,
}

/// <summary>Why a run cannot go on. The text goes to other sites, so it holds none of any site's data.</summary>
internal sealed record SiteFault(SiteFaultKind Kind, string Text) : IPackable<SiteFault>
{
    /// <summary>
    /// Whether a site that hears of this fault fails too. Every site finds a mismatch for itself, and one site's
    /// isolation says nothing about the others.
    /// </summary>
    public bool SpreadsToOtherSites => Kind is not (SiteFaultKind.Mismatch or SiteFaultKind.Isolated);

    public static SiteFault Unpack(Unpacker from) => new(from.EnumValue<SiteFaultKind>(), from.Text());

    public void Pack(Packer to) => to.Int((int)Kind).Text(Text);
}

/// <summary>Every fault that a site can end with, in the words that its user reads.</summary>
internal static class SiteFaultFactory
{
    /// <summary>Other sites learn the line and the cause of bad input, and nothing about any other error.</summary>
    /// <param name="site">The site that has met the error.</param>
    /// <param name="error">The error.</param>
    /// <param name="isInAttempt">Whether the nodes were running. An error that names no file is then about all sites'
    /// data, and one site has only happened to find it.</param>
    public static SiteFault OwnError(string site, Exception error, bool isInAttempt)
    {
        if (isInAttempt && error is InputException { File: null } shared)
        {
            return new(SiteFaultKind.Input, shared.Cause);
        }
        if (error is not InputException input)
        {
            return new(SiteFaultKind.Failure, $"site {site} has failed; its own output gives the cause.");
        }

        var atLine = input.Line > 0 ? Invariant($" at line {input.Line}") : "";
        return new(SiteFaultKind.Input, $"site {site} has bad input{atLine}: {input.Cause}");
    }

    public static SiteFault Stopped(string site) => new(SiteFaultKind.Stopped, $"site {site} was stopped");

    public static SiteFault NameInUse(string site) =>
        new(SiteFaultKind.Isolated, $"another process is already running as site {site}; stop one of the two.");

    public static SiteFault Unconnected(string one, string other) =>
        new(
            SiteFaultKind.Unconnected,
            $"the sites {one} and {other} are running but cannot reach each other; "
                + "open the firewall between them in both directions, or set cluster.relay."
        );

    /// <param name="site">The other site.</param>
    /// <param name="difference">The setting that differs, or null if the site has this one's name.</param>
    public static SiteFault OtherSettings(string site, string? difference)
    {
        difference ??= "it has the same name as this one";
        return new(
            SiteFaultKind.Mismatch,
            $"site {site} has other settings: {difference}; give every site the same file."
        );
    }

    public static SiteFault OtherProtocol(string site, int version, int ownVersion) =>
        new(
            SiteFaultKind.Mismatch,
            Invariant($"site {site} has protocol version {version}, and this one {ownVersion}; ")
                + "install the same release everywhere."
        );

    public static SiteFault Excluded(string missing) =>
        new(
            SiteFaultKind.Isolated,
            $"the other sites have gone on without {missing}, "
                + "so this site is excluded and its rows are not in their model."
        );

    public static SiteFault TooFewRemain(string missing) =>
        new(SiteFaultKind.Failure, $"without {missing}, fewer than a majority of the sites remain.");

    public static SiteFault UnconfirmedResult() =>
        new(
            SiteFaultKind.Isolated,
            "a model is stored here, but no majority of the sites confirmed it, "
                + "so they may have gone on without this one; compare it with theirs."
        );

    public static SiteFault JoinTimedOut(string absent, TimeSpan timeout) =>
        new(
            SiteFaultKind.Isolated,
            Invariant($"gave up waiting for {absent} after {timeout.TotalSeconds:G4} s; check that each is running, ")
                + "that every site can reach every other's address through any firewall, "
                + "and that all have certificates from one authority."
        );

    public static SiteFault Lost(string absent) =>
        new(SiteFaultKind.LostSite, $"{absent} was lost, and on-lost-site is stop");

    public static SiteFault InMinority(string absent) =>
        new(SiteFaultKind.Isolated, $"without {absent}, the sites here are not a majority, so they cannot go on.");
}
