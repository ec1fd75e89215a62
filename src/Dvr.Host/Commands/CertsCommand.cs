using System.Security.Cryptography;
using Dvr.Configuration;
using Dvr.Terminal;
using Dvr.Tls;

namespace Dvr.Commands;

/// <summary>The command <c>dvr certs</c>.</summary>
internal static class CertsCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "certs",
            Summary: "Make a site's key and request, sign requests, "
                + "or make keys and certificates for all sites at once.",
            Operands:
            [
                new(
                    "NAME",
                    "A site's name as in cluster.sites, or relay. With --sign, a request NAME.csr.",
                    IsRepeated: true
                ),
            ],
            Keys: [SettingKeys.Out, SettingKeys.Request, SettingKeys.Sign, SettingKeys.Config, SettingKeys.Verbose],
            Examples:
            [
                "dvr certs oslo --request --out certs",
                "dvr certs --sign oslo.csr lima.csr --out authority",
                "dvr certs oslo lima pune --out certs",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        var folder = settings.Required(SettingKeys.Out);
        var lines = (settings.IsOn(SettingKeys.Request), settings.IsOn(SettingKeys.Sign)) switch
        {
            (true, true) => throw new InputException(
                "a site makes a request, and the authority signs it; give --request or --sign."
            ),
            (true, false) => Request(folder, operands),
            (false, true) => Sign(folder, operands),
            _ => CreateAll(folder, operands),
        };
        foreach (var line in lines)
        {
            invocation.Print(line);
        }

        return ExitStatus.Done;
    }

    private static IEnumerable<string> Request(string folder, string[] names)
    {
        foreach (var name in names)
        {
            var path = SiteCertificates.Request(folder, name);
            yield return $"Wrote {path}; send it to the authority. {name}.key stays here.";
            yield return $"  The fingerprint of its key is {KeyFingerprint(path)}.";
        }
    }

    private static IEnumerable<string> Sign(string folder, string[] requests)
    {
        foreach (var path in requests)
        {
            var name = SiteCertificates.Sign(folder, path);
            yield return $"Signed {name}.pem in {folder}; send it back with ca.pem.";
            yield return $"  First confirm with the site that the fingerprint of its key is {KeyFingerprint(path)}.";
            foreach (var line in Describe(folder, name))
            {
                yield return line;
            }
        }
    }

    private static IEnumerable<string> CreateAll(string folder, string[] names)
    {
        SiteCertificates.Create(folder, names);
        var summary =
            $"Wrote certificates for {string.Join(", ", names)} to {folder}. "
            + "Give each site ca.pem and its own .pem and .key. Keep ca.key apart: it can admit new sites.";
        return [summary, .. names.SelectMany(name => Describe(folder, name))];
    }

    private static string[] Describe(string folder, string name)
    {
        using var certificate = new TlsFolder(folder).Load(name, withKey: false);
        return
        [
            Invariant($"  The certificate of {name} ends on {certificate.NotAfter.ToUniversalTime():yyyy-MM-dd}."),
            $"  To shut {name} out, list {TlsFolder.Fingerprint(certificate)} in cluster.revoked.",
            $"  To shut out every certificate for its key, list {RevocationList.KeyHash(certificate)}.",
        ];
    }

    /// <summary>It is short enough to be read out over the telephone.</summary>
    private static string KeyFingerprint(string requestPath)
    {
        var hash = SHA256.HashData(TlsFolder.LoadRequest(requestPath).PublicKey.ExportSubjectPublicKeyInfo());
        return string.Join(' ', hash[..16].Chunk(2).Select(group => Convert.ToHexStringLower(group)));
    }
}
