using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Dvr.Tls;

/// <summary>A study's private authority, which issues the certificates of its sites and its relay.</summary>
internal sealed class CertificateAuthority(X509Certificate2 authority) : IDisposable
{
    private const string Name = ClusterOptions.AuthorityName;
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";
    private const string ClientAuthentication = "1.3.6.1.5.5.7.3.2";
    private const int ValidYears = 10;

    public static ECDsa NewKey() => ECDsa.Create(ECCurve.NamedCurves.nistP256);

    public static CertificateAuthority OpenOrCreate(TlsFolder files)
    {
        if (!File.Exists(files.CertificatePath(Name)) && !File.Exists(files.KeyPath(Name)))
        {
            using var key = NewKey();
            var request = new CertificateRequest(
                $"CN=dvr authority {RandomNumberGenerator.GetHexString(8)}",
                key,
                HashAlgorithmName.SHA256
            );
            AddUsage(request, isAuthority: true);

            // It is valid from yesterday, for the sake of sites whose clocks are behind.
            var now = DateTimeOffset.UtcNow;
            using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(ValidYears));
            files.SaveKey(Name, key);
            files.SaveCertificate(Name, certificate);
        }

        var authority = files.Load(Name, withKey: true);
        var end = authority.NotAfter.ToUniversalTime();
        if (end < DateTime.UtcNow)
        {
            authority.Dispose();
            throw new InputException(
                files.CertificatePath(Name),
                0,
                Invariant($"this authority expired on {end:yyyy-MM-dd}, so no site would admit what it signs; ")
                    + "make a new one in another folder, and sign all requests again."
            );
        }

        return new(authority);
    }

    /// <param name="name">The one name that the certificate is good for.</param>
    /// <param name="key">Its holder's public key.</param>
    /// <param name="notAfter">When it ends. By default that is when the authority does.</param>
    public X509Certificate2 Issue(string name, PublicKey key, DateTimeOffset? notAfter = null)
    {
        var request = new CertificateRequest(new($"CN={name}"), key, HashAlgorithmName.SHA256);
        AddUsage(request, isAuthority: false);

        // Every site is both a TLS server and a TLS client.
        OidCollection uses = [new Oid(ServerAuthentication), new Oid(ClientAuthentication)];
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, critical: false));

        using var signingKey = authority.GetECDsaPrivateKey()
            ?? throw new InputException("ca.key was not made by dvr certs; sign with the program that made it.");
        byte[] serialNumber = [1, .. RandomNumberGenerator.GetBytes(15)];
        return request.Create(
            authority.SubjectName,
            X509SignatureGenerator.CreateForECDsa(signingKey),
            authority.NotBefore,
            notAfter ?? authority.NotAfter,
            serialNumber
        );
    }

    public void Dispose() => authority.Dispose();

    private static void AddUsage(CertificateRequest request, bool isAuthority)
    {
        var usage = isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature;
        request.CertificateExtensions.Add(
            new X509BasicConstraintsExtension(isAuthority, hasPathLengthConstraint: isAuthority, 0, critical: true)
        );
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
    }
}
