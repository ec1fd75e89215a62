namespace Dvr.Lifecycle;

/// <summary>Why a connection was not made. Refusals carry these numbers over the wire.</summary>
internal enum ConnectionFault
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
internal sealed record ConnectionFailure(
    ConnectionFault Fault,
    bool IsRefusalOfThisSite = false,
    bool IsAboutRelay = false
)
{
    /// <summary>
    /// Such a failure says more than a later one to connect, and lasts until a connection is made.
    /// </summary>
    public bool IsAboutIdentity => Fault >= ConnectionFault.OtherAuthority;

    /// <summary>The failure as a clause about the site that is awaited.</summary>
    public override string ToString()
    {
        var cause = Describe(Fault);
        if (IsRefusalOfThisSite)
        {
            return $"{(IsAboutRelay ? "the relay" : "it")} refuses this site: {cause}";
        }

        return IsAboutRelay ? $"no contact with the relay: {cause}" : cause;
    }

    public static string Describe(ConnectionFault fault) =>
        fault switch
        {
            ConnectionFault.NoSuchHost => "no such host",
            ConnectionFault.Refused => "connection refused",
            ConnectionFault.TimedOut => "timed out",
            ConnectionFault.NoRoute => "no route to the host",
            ConnectionFault.NoHandshake => "something else answers there, or only one end uses certificates",
            ConnectionFault.ProxyRefused => "the HTTP proxy refuses the connection",
            ConnectionFault.NotAtRelay => "it has not connected to the relay",
            ConnectionFault.TooManyConnections => "too many connections",
            ConnectionFault.OtherAuthority => "the certificate is from another authority",
            ConnectionFault.Expired => "the certificate has expired, or a clock is wrong",
            ConnectionFault.Revoked => "the certificate is revoked",
            ConnectionFault.OtherName => "the certificate is for another name",
            ConnectionFault.NotListed => "the name is not in cluster.sites",
            ConnectionFault.OtherAddress => "cluster.sites has different addresses at the two ends",
            ConnectionFault.NameInUse => "another process runs under the same name",
            ConnectionFault.ForbiddenMessage => "a message was of a forbidden kind, or under another name",
            _ => "the two ends have other versions of dvr",
        };
}
