using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Dvr.Files;
using Dvr.Tls;

namespace Dvr;

/// <summary>
/// A private certificate authority and the TLS certificates of its sites, as PEM files in one folder.
/// </summary>
public static class SiteCertificates
{
    private const string Authority = ClusterOptions.AuthorityName;
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";
    private const string ClientAuthentication = "1.3.6.1.5.5.7.3.2";
    private const int ValidYears = 10;

    /// <summary>
    /// Writes NAME.pem and NAME.key for each site, signed by ca.pem and ca.key, which are made if the folder has none.
    /// Only their owner can read the keys. A site needs its own two files and ca.pem.
    /// </summary>
    /// <exception cref="InputException">
    /// A name is not allowed or already has a certificate, or the folder cannot be written to.
    /// </exception>
    public static void Create(string folder, IReadOnlyCollection<string> sites)
    {
        ClusterOptions.ValidateNames(sites);
        var files = new TlsFolder(folder);
        var paths = sites.SelectMany(site => new[] { files.CertificatePath(site), files.KeyPath(site) });
        if (paths.FirstOrDefault(File.Exists) is { } existing)
        {
            throw new InputException(
                existing,
                0,
                "this file exists already; delete it first, or choose another folder."
            );
        }

        AtomicFile.RequireFolder(folder);
        if (!File.Exists(files.CertificatePath(Authority)) && !File.Exists(files.KeyPath(Authority)))
        {
            CreateAuthority(files);
        }

        using var authority = files.Load(Authority, withKey: true);
        foreach (var site in sites)
        {
            CreateSiteCertificate(files, site, authority);
        }
    }

    private static void CreateAuthority(TlsFolder files)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = NewRequest($"dvr authority {RandomNumberGenerator.GetHexString(8)}", key, isAuthority: true);

        // It is valid from yesterday, for the sake of sites whose clocks are behind.
        var now = DateTimeOffset.UtcNow;
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(ValidYears));
        files.Save(Authority, certificate, key);
    }

    private static void CreateSiteCertificate(TlsFolder files, string site, X509Certificate2 authority)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = NewRequest(site, key, isAuthority: false);

        // Every site is both a TLS server and a TLS client.
        OidCollection uses = [new Oid(ServerAuthentication), new Oid(ClientAuthentication)];
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, critical: false));

        byte[] serialNumber = [1, .. RandomNumberGenerator.GetBytes(15)];
        using var certificate = request.Create(authority, authority.NotBefore, authority.NotAfter, serialNumber);
        files.Save(site, certificate, key);
    }

    private static CertificateRequest NewRequest(string commonName, ECDsa key, bool isAuthority)
    {
        var request = new CertificateRequest($"CN={commonName}", key, HashAlgorithmName.SHA256);
        var usage = isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature;
        request.CertificateExtensions.Add(
            new X509BasicConstraintsExtension(isAuthority, hasPathLengthConstraint: isAuthority, 0, critical: true)
        );
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
        return request;
    }
}
