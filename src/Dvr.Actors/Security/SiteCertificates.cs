using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Dvr;

/// <summary>A private certificate authority and the certificates of its sites, as PEM files in one folder.</summary>
public static class SiteCertificates
{
    internal const string Authority = "ca";

    private const int Years = 10;

    /// <summary>
    /// Writes NAME.pem and NAME.key for each site, signed by ca.pem and ca.key, which are made if the folder has none. Only their owner can
    /// read the keys. A site needs its own two files and ca.pem.
    /// </summary>
    /// <exception cref="InputException">A name is not allowed or already has a certificate, or the folder cannot be written to.</exception>
    public static void Create(string folder, IReadOnlyCollection<string> sites)
    {
        ClusterOptions.CheckNames(sites);
        if (sites.SelectMany(site => new[] { Pem(folder, site), Key(folder, site) }).FirstOrDefault(File.Exists) is { } existing)
        {
            throw new InputException(existing, 0, "this file exists already; delete it first, or choose another folder.");
        }

        AtomicFile.RequireFolder(folder);
        if (!File.Exists(Pem(folder, Authority)) && !File.Exists(Key(folder, Authority)))
        {
            Issue(folder, Authority, null);
        }

        using var authority = Load(folder, Authority, withKey: true);
        foreach (var site in sites)
        {
            Issue(folder, site, authority);
        }
    }

    internal static X509Certificate2 Load(string folder, string name, bool withKey)
    {
        try
        {
            if (!withKey)
            {
                return X509Certificate2.CreateFromPem(File.ReadAllText(Pem(folder, name)));
            }

            // Windows cannot use a key for TLS unless it has come through PKCS #12.
            using var pair = X509Certificate2.CreateFromPemFile(Pem(folder, name), Key(folder, name));
            return X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), null);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            var (file, fault) = !File.Exists(Pem(folder, name)) ? (Pem(folder, name), "this certificate is missing")
                : withKey && !File.Exists(Key(folder, name)) ? (Key(folder, name), "this key is missing")
                : (Pem(folder, name), $"this certificate{(withKey ? " or its key" : "")} is unreadable or damaged");
            throw new InputException(file, 0, $"{fault}; copy it from the folder that dvr certs made.");
        }
    }

    /// <summary>Whether the authority has signed this certificate and it is in date. No other root counts, and nothing is fetched.</summary>
    internal static bool IsTrusted(X509Certificate2? certificate, X509Certificate2 authority)
    {
        using var chain = new X509Chain
        {
            ChainPolicy =
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                CustomTrustStore = { authority },
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
        };
        return certificate is not null && chain.Build(certificate);
    }

    private static void Issue(string folder, string name, X509Certificate2? authority)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var subject = authority is null ? $"CN=dvr authority {RandomNumberGenerator.GetHexString(8)}" : $"CN={name}";
        var usage = authority is null ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature;
        var request = new CertificateRequest(subject, key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(authority is null, authority is null, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
        if (authority is not null)
        {
            // Every site is both a TLS server and a TLS client.
            request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1"), new Oid("1.3.6.1.5.5.7.3.2")], critical: false));
        }

        // Valid from yesterday, for sites whose clocks are behind.
        using var certificate = authority is null
            ? request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(Years))
            : request.Create(authority, authority.NotBefore, authority.NotAfter, [1, .. RandomNumberGenerator.GetBytes(15)]);
        AtomicFile.WriteText(Key(folder, name), writer => writer.WriteLine(key.ExportPkcs8PrivateKeyPem()), secret: true);
        AtomicFile.WriteText(Pem(folder, name), writer => writer.WriteLine(certificate.ExportCertificatePem()));
    }

    private static string Pem(string folder, string name) => Path.Combine(folder, name + ".pem");

    private static string Key(string folder, string name) => Path.Combine(folder, name + ".key");
}
