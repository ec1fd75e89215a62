using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Dvr.Files;

namespace Dvr.Tls;

/// <summary>A folder of TLS certificates and their keys, as NAME.pem and NAME.key.</summary>
internal sealed class TlsFolder(string folder)
{
    public string CertificatePath(string name) => Path.Combine(folder, name + ".pem");

    public string KeyPath(string name) => Path.Combine(folder, name + ".key");

    public string RequestPath(string name) => Path.Combine(folder, name + ".csr");

    public static string Fingerprint(X509Certificate2 certificate) =>
        Convert.ToHexStringLower(certificate.GetCertHash(HashAlgorithmName.SHA256));

    /// <summary>Reads a request, and checks that its sender holds the private key.</summary>
    public static CertificateRequest LoadRequest(string path)
    {
        const int MaxBytes = 1 << 16;
        try
        {
            return CertificateRequest.LoadSigningRequestPem(
                LineReader.ReadAll(path, MaxBytes),
                HashAlgorithmName.SHA256
            );
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or NotSupportedException)
        {
            throw new InputException(
                path,
                0,
                "this is not a sound request for a certificate; ask the site for its .csr file again."
            );
        }
    }

    public X509Certificate2 Load(string name, bool withKey)
    {
        try
        {
            if (!withKey)
            {
                return X509Certificate2.CreateFromPem(File.ReadAllText(CertificatePath(name)));
            }

            // Windows cannot use a key for TLS unless it has come through PKCS #12.
            using var pair = X509Certificate2.CreateFromPemFile(CertificatePath(name), KeyPath(name));
            return X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), null);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw LoadError(name, withKey);
        }
    }

    public void SaveKey(string name, ECDsa key) =>
        AtomicFile.WriteText(KeyPath(name), writer => writer.WriteLine(key.ExportPkcs8PrivateKeyPem()), secret: true);

    public void SaveCertificate(string name, X509Certificate2 certificate) =>
        AtomicFile.WriteText(CertificatePath(name), writer => writer.WriteLine(certificate.ExportCertificatePem()));

    private InputException LoadError(string name, bool withKey)
    {
        const string Remedy = "copy it from the folder that dvr certs made.";
        if (!File.Exists(CertificatePath(name)))
        {
            return new(CertificatePath(name), 0, $"this certificate is missing; {Remedy}");
        }

        if (withKey && !File.Exists(KeyPath(name)))
        {
            return new(KeyPath(name), 0, $"this key is missing; {Remedy}");
        }

        var subject = withKey ? "this certificate or its key" : "this certificate";
        return new(CertificatePath(name), 0, $"{subject} is unreadable or damaged; {Remedy}");
    }
}
