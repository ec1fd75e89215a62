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
    /// <summary>
    /// Writes NAME.pem and NAME.key for each site, signed by ca.pem and ca.key, which are made if the folder has none.
    /// Only their owner can read the keys. A site needs its own two files and ca.pem.
    /// </summary>
    /// <exception cref="InputException">A name is not allowed or already has a certificate, or the folder cannot be
    /// written to.</exception>
    public static void Create(string folder, IReadOnlyCollection<string> sites)
    {
        ClusterOptions.ValidateNames(sites);
        var files = new TlsFolder(folder);
        RequireAbsent(sites.SelectMany(site => new[] { files.CertificatePath(site), files.KeyPath(site) }));
        AtomicFile.RequireFolder(folder);
        using var authority = CertificateAuthority.OpenOrCreate(files);
        foreach (var site in sites)
        {
            using var key = CertificateAuthority.NewKey();
            using var certificate = authority.Issue(site, new(key));
            files.SaveKey(site, key);
            files.SaveCertificate(site, certificate);
        }
    }

    /// <summary>
    /// Makes a site's own key NAME.key, which never has to leave it, and the request NAME.csr for the authority to
    /// sign.
    /// </summary>
    /// <returns>The request's path.</returns>
    /// <exception cref="InputException">The name is not allowed or already has a key, or the folder cannot be written
    /// to.</exception>
    public static string Request(string folder, string site)
    {
        ClusterOptions.ValidateNames([site]);
        var files = new TlsFolder(folder);
        RequireAbsent([files.KeyPath(site), files.RequestPath(site)]);
        AtomicFile.RequireFolder(folder);
        using var key = CertificateAuthority.NewKey();
        var request = new CertificateRequest($"CN={site}", key, HashAlgorithmName.SHA256);
        files.SaveKey(site, key);
        AtomicFile.WriteText(files.RequestPath(site), writer => writer.WriteLine(request.CreateSigningRequestPem()));
        return files.RequestPath(site);
    }

    /// <summary>
    /// Signs a request NAME.csr with ca.pem and ca.key, which are made if the folder has none, and writes NAME.pem
    /// there. Only the request's name and public key count.
    /// </summary>
    /// <returns>The site's name.</returns>
    /// <exception cref="InputException">The request is damaged or is for another name than its file's, or that name has
    /// a certificate.</exception>
    public static string Sign(string folder, string requestPath)
    {
        var request = TlsFolder.LoadRequest(requestPath);
        var site = Path.GetFileNameWithoutExtension(requestPath);
        if (request.SubjectName.Name != $"CN={site}")
        {
            var subject = InputException.Shorten(request.SubjectName.Name);
            throw new InputException(
                requestPath,
                0,
                $"this request is for {subject}, and its file is named for {site}; ask the site which it means."
            );
        }

        ClusterOptions.ValidateNames([site]);
        var files = new TlsFolder(folder);
        RequireAbsent([files.CertificatePath(site)]);
        AtomicFile.RequireFolder(folder);
        using var authority = CertificateAuthority.OpenOrCreate(files);
        using var certificate = authority.Issue(site, request.PublicKey);
        files.SaveCertificate(site, certificate);
        return site;
    }

    /// <summary>The SHA-256 fingerprint of NAME.pem, as <see cref="ClusterOptions.Revoked"/> takes it.</summary>
    /// <exception cref="InputException">The certificate is missing or damaged.</exception>
    public static string Fingerprint(string folder, string site)
    {
        using var certificate = new TlsFolder(folder).Load(site, withKey: false);
        return TlsFolder.Fingerprint(certificate);
    }

    private static void RequireAbsent(IEnumerable<string> paths)
    {
        if (paths.FirstOrDefault(File.Exists) is { } existing)
        {
            throw new InputException(
                existing,
                0,
                "this file exists already; delete it first, or choose another folder."
            );
        }
    }
}
