using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Dvr.Sites;

namespace Dvr.Tls;

/// <summary>Who is at the other end of a TLS session.</summary>
/// <param name="Name">The name in its certificate. It is only a claim if there is a fault.</param>
/// <param name="Fingerprint">That certificate's fingerprint.</param>
/// <param name="Fault">Why it is not admitted, or null if it is.</param>
internal sealed record PeerIdentity(string Name, string Fingerprint, ConnectionFailureKind? Fault);

/// <summary>A site's or the relay's own certificate, and the rules by which it admits those of others.</summary>
internal sealed class ClusterTrust
{
    private readonly X509Certificate2 _authority;
    private readonly RevocationList _revoked;
    private readonly SslStreamCertificateContext _context;

    /// <exception cref="InputException">A file is missing or damaged.</exception>
    public ClusterTrust(ClusterOptions cluster, string ownName)
    {
        var files = new TlsFolder(cluster.Certificates!);
        _authority = files.Load(ClusterOptions.AuthorityName, withKey: false);
        _revoked = new(cluster.Revoked, _authority);
        Own = files.Load(ownName, withKey: true);
        _context = SslStreamCertificateContext.Create(Own, additionalCertificates: null, offline: true);
        if (Identify(Own, ownName).Fault is { } fault)
        {
            OwnError = new(
                files.CertificatePath(ownName),
                0,
                $"{ConnectionFailure.Describe(fault)}; have a new request signed with dvr certs, "
                    + "and use the study's ca.pem."
            );
        }
    }

    public X509Certificate2 Own { get; }

    /// <summary>Why the others will not admit this certificate, if they will not.</summary>
    public InputException? OwnError { get; }

    /// <summary>Judges a certificate. No root but the study's counts, and nothing is fetched.</summary>
    /// <param name="certificate">The certificate, if the other end has shown one.</param>
    /// <param name="expectedName">The name that it must have, if that is known.</param>
    public PeerIdentity Identify(X509Certificate2? certificate, string? expectedName)
    {
        if (certificate is null)
        {
            return new("", "", ConnectionFailureKind.NoHandshake);
        }

        var name = certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: false);
        var fingerprint = TlsFolder.Fingerprint(certificate);
        var fault = FaultInChain(certificate);
        fault ??= _revoked.Includes(certificate) ? ConnectionFailureKind.Revoked : null;
        fault ??= expectedName is null || name == expectedName ? null : ConnectionFailureKind.OtherName;
        return new(name, fingerprint, fault);
    }

    /// <summary>
    /// Starts mutual TLS. The handshake goes through with any certificate, so that the other end can be told why it is
    /// refused. The caller must send nothing else, and believe nothing, if the identity has a fault.
    /// </summary>
    /// <param name="stream">The connection, which the result then owns.</param>
    /// <param name="calledName">Whom this end has called, or null if it was called itself.</param>
    /// <param name="cancellation">Ends the handshake.</param>
    public async Task<(Stream Stream, PeerIdentity Peer)> Secure(
        Stream stream,
        string? calledName,
        CancellationToken cancellation
    )
    {
#pragma warning disable CA5359 // Identify judges the certificate below.
        var secure = new SslStream(stream, leaveInnerStreamOpen: false, (_, _, _, _) => true);
#pragma warning restore CA5359
        try
        {
            await (
                calledName is null
                    ? secure.AuthenticateAsServerAsync(ServerOptions(), cancellation)
                    : secure.AuthenticateAsClientAsync(ClientOptions(), cancellation)
            );
            return (secure, Identify(secure.RemoteCertificate as X509Certificate2, calledName));
        }
        catch
        {
            await secure.DisposeAsync();
            throw;
        }
    }

    /// <summary>A resumed session would show no certificate to judge.</summary>
    private SslServerAuthenticationOptions ServerOptions() =>
        new()
        {
            ServerCertificateContext = _context,
            ClientCertificateRequired = true,
            AllowTlsResume = false,
            CertificateChainPolicy = ChainPolicy(),
        };

    private SslClientAuthenticationOptions ClientOptions() =>
        new()
        {
            TargetHost = "dvr",
            ClientCertificateContext = _context,
            AllowTlsResume = false,
            CertificateChainPolicy = ChainPolicy(),
        };

    private X509ChainPolicy ChainPolicy() =>
        new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            CustomTrustStore = { _authority },
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };

    private ConnectionFailureKind? FaultInChain(X509Certificate2 certificate)
    {
        using var chain = new X509Chain { ChainPolicy = ChainPolicy() };
        if (chain.Build(certificate))
        {
            return null;
        }

        var isOnlyOutOfDate = chain.ChainStatus.All(status => status.Status == X509ChainStatusFlags.NotTimeValid);
        return isOnlyOutOfDate ? ConnectionFailureKind.Expired : ConnectionFailureKind.OtherAuthority;
    }
}
