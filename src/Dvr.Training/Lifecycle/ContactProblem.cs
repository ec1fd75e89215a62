namespace Dvr.Lifecycle;

/// <summary>Why a connection was not made. Refusals carry these numbers over the wire.</summary>
internal enum ContactFault
{
    NoSuchHost,
    Refused,
    TimedOut,
    NoRoute,

    /// <summary>Something answered, but it did not speak as a site or a relay does.</summary>
    NoHandshake,
    ProxyRefused,
    NotAtRelay,
    TooManyConnections,

    // The faults from here on are about who the other end is.
    OtherAuthority,
    Expired,
    Revoked,
    OtherName,
    NotListed,
    OtherAddress,
    NameInUse,
    ForbiddenMessage,
    OtherVersion,
}

/// <summary>A fault, and whose it is.</summary>
/// <param name="Fault">The fault.</param>
/// <param name="IsRefusalOfThisSite">Whether the other end has found it in this site, and not this site in the other
/// end.</param>
/// <param name="IsAboutRelay">Whether that other end is the relay.</param>
internal sealed record ContactProblem(ContactFault Fault, bool IsRefusalOfThisSite = false, bool IsAboutRelay = false)
{
    /// <summary>
    /// Such a problem says more than a later failure to connect, and lasts until a connection is made.
    /// </summary>
    public bool IsAboutIdentity => Fault >= ContactFault.OtherAuthority;

    /// <summary>The problem as a clause about the site that is awaited.</summary>
    public override string ToString()
    {
        var cause = Describe(Fault);
        if (IsRefusalOfThisSite)
        {
            return $"{(IsAboutRelay ? "the relay" : "it")} refuses this site: {cause}";
        }

        return IsAboutRelay ? $"no contact with the relay: {cause}" : cause;
    }

    public static string Describe(ContactFault fault) =>
        fault switch
        {
            ContactFault.NoSuchHost => "no such host",
            ContactFault.Refused => "connection refused",
            ContactFault.TimedOut => "timed out",
            ContactFault.NoRoute => "no route to the host",
            ContactFault.NoHandshake => "something else answers there, or only one end uses certificates",
            ContactFault.ProxyRefused => "the HTTP proxy refuses the connection",
            ContactFault.NotAtRelay => "it has not connected to the relay",
            ContactFault.TooManyConnections => "too many connections",
            ContactFault.OtherAuthority => "the certificate is from another authority",
            ContactFault.Expired => "the certificate has expired, or a clock is wrong",
            ContactFault.Revoked => "the certificate is revoked",
            ContactFault.OtherName => "the certificate is for another name",
            ContactFault.NotListed => "the name is not in cluster.sites",
            ContactFault.OtherAddress => "cluster.sites has different addresses at the two ends",
            ContactFault.NameInUse => "another process runs under the same name",
            ContactFault.ForbiddenMessage => "a message was of a forbidden kind, or under another name",
            _ => "the two ends have other versions of dvr",
        };
}
