namespace Dvr.Sites;

/// <summary>Why a connection was not made. Refusals carry these numbers over the wire.</summary>
internal enum ConnectionFailureKind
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
    ConnectionFailureKind Fault,
    bool IsRefusalOfThisSite = false,
    bool IsAboutRelay = false
)
{
    /// <summary>
    /// Such a failure is kept until a connection is made, since a later timeout would tell the user less.
    /// </summary>
    public bool IsAboutIdentity => Fault >= ConnectionFailureKind.OtherAuthority;

    /// <summary>The cause in words, if more is known than its kind. It stays at this site.</summary>
    public string? Detail { get; init; }

    /// <summary>The failure as a clause about the site that is awaited.</summary>
    public override string ToString()
    {
        var cause = Detail ?? Describe(Fault);
        if (IsRefusalOfThisSite)
        {
            return $"{(IsAboutRelay ? "the relay" : "it")} refuses this site: {cause}";
        }

        return IsAboutRelay ? $"no contact with the relay: {cause}" : cause;
    }

    public static string Describe(ConnectionFailureKind fault) =>
        fault switch
        {
            ConnectionFailureKind.NoSuchHost => "no such host",
            ConnectionFailureKind.Refused => "connection refused",
            ConnectionFailureKind.TimedOut => "timed out",
            ConnectionFailureKind.NoRoute => "no route to the host",
            ConnectionFailureKind.NoHandshake => "something else answers there, or only one end uses certificates",
            ConnectionFailureKind.ProxyRefused => "the HTTP proxy refuses the connection",
            ConnectionFailureKind.NotAtRelay => "it has not connected to the relay",
            ConnectionFailureKind.TooManyConnections => "too many connections",
            ConnectionFailureKind.OtherAuthority => "the certificate is from another authority",
            ConnectionFailureKind.Expired => "the certificate has expired, or a clock is wrong",
            ConnectionFailureKind.Revoked => "the certificate is revoked",
            ConnectionFailureKind.OtherName => "the certificate is for another name",
            ConnectionFailureKind.NotListed =>
                "the name is not in cluster.sites, or an analyst's not in cluster.analysts",
            ConnectionFailureKind.OtherAddress => "cluster.sites has different addresses at the two ends",
            ConnectionFailureKind.NameInUse => "another process runs under the same name",
            ConnectionFailureKind.ForbiddenMessage => "a message was of a forbidden kind, or under another name",
            _ => "the two ends have other versions of dvr",
        };
}
