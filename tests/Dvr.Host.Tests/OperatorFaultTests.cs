using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Dvr.Network;
using Dvr.Sites;
using Dvr.Tls;

namespace Dvr.Tests;

/// <summary>Certificates, disks, services and proxies that go wrong at a site.</summary>
public class OperatorFaultTests : ToolTest
{
    [Fact]
    public void A_revoked_certificate_stays_revoked_with_its_other_signature_and_a_revoked_key_in_any()
    {
        SiteCertificates.Create(Scratch.Folder, ["s0", "s1"]);
        var files = new TlsFolder(Scratch.Folder);
        using var issued = files.Load("s1", withKey: false);
        using var authority = files.Load("ca", withKey: false);
        using var issuer = CertificateAuthority.OpenOrCreate(files);
        using var renewed = issuer.Issue("s1", issued.PublicKey);
        using var rewritten = X509CertificateLoader.LoadCertificate(
            RevocationList.FormsOf(issued.RawData, authority).Last()
        );

        Assert.NotEqual(TlsFolder.Fingerprint(issued), TlsFolder.Fingerprint(rewritten));
        Assert.Null(Trust().Identify(rewritten, "s1").Fault);
        Assert.Equal(
            ConnectionFailureKind.Revoked,
            Trust(TlsFolder.Fingerprint(issued)).Identify(rewritten, "s1").Fault
        );
        Assert.Equal(
            ConnectionFailureKind.Revoked,
            Trust(TlsFolder.Fingerprint(rewritten)).Identify(issued, "s1").Fault
        );
        Assert.Equal(
            ConnectionFailureKind.Revoked,
            Trust(RevocationList.KeyHash(issued)).Identify(renewed, "s1").Fault
        );
    }

    [Fact]
    public void An_old_authority_gives_its_own_end_date_and_an_expired_one_signs_nothing()
    {
        var soon = DateTimeOffset.UtcNow.AddDays(30);
        SaveAuthority(end: soon);
        Assert.Contains(Invariant($"ends on {soon:yyyy-MM-dd}"), Tool.Run("certs oslo --out", Scratch.Folder).Output);

        SaveAuthority(end: DateTimeOffset.UtcNow.AddDays(-1));
        AssertRefused(Tool.Run("certs lima --out", Scratch.Folder), "this authority expired on");
        Assert.False(File.Exists(Scratch["lima.pem"]));
    }

    [SkippableFact]
    public async Task A_model_that_cannot_be_synced_is_not_called_saved()
    {
        var model = Scratch.Write("model", "old");
        var ended = await ToolProcess.Run([.. FailingSyncs(), .. ToolProcess.Dvr, "train", Small, "--model", model]);

        Assert.NotEqual(0, ended.Status);
        Assert.Contains("could not be synced to disk: Input/output error", ended.Error);
        Assert.DoesNotContain("Saved", ended.Output);
        Assert.Equal("old", File.ReadAllText(model));
    }

    [SkippableFact]
    public async Task A_site_whose_audit_file_cannot_be_synced_sends_no_profile()
    {
        var failing = FailingSyncs();
        using var sites = new SiteCluster([Small, Small], "")
        {
            Prefix = site => site == 1 ? failing : [],
            KeepsCheckpoints = false,
        };
        sites.Start(0);
        sites.StartWith(1, "--audit", Scratch["audit"]);

        Assert.Contains("could not be synced to disk", (await sites.End(1))[0].Error);
        Assert.DoesNotContain("agreed on", sites[0].Error);
    }

    [Fact]
    public async Task Sites_of_two_studies_under_one_authority_refuse_each_other()
    {
        using var sites = new SiteCluster([Small, Small], "cluster.name = heart", tls: true);
        var other = Path.ChangeExtension(sites.Config, "other");
        File.WriteAllText(other, File.ReadAllText(sites.Config).Replace("heart", "stroke"));
        sites.Start(0);
        sites.StartWith(1, "--config", other);

        AssertAllEnd(await sites.End(0), 2, "cluster.name is stroke there and heart here");
    }

    [Theory]
    [InlineData("dvr-site", "0 1 2 3")]
    [InlineData("dvr-relay", "2")]
    [InlineData("dvr-serve", "2")]
    public void A_documented_service_restarts_after_any_signal_but_not_after_an_exit_that_would_repeat(
        string unit,
        string final
    )
    {
        var text = File.ReadAllText(InRepository($"deploy/{unit}.service"));

        Assert.Contains("\nRestart=always\n", text);
        Assert.Contains($"\nRestartPreventExitStatus={final}\n", text);
    }

    [Theory]
    [InlineData("*", "relay.example:443", true)]
    [InlineData("other.example, .example", "relay.example:443", true)]
    [InlineData("ay.example", "relay.example:443", false)]
    [InlineData("relay.example:443", "relay.example:443", true)]
    [InlineData("relay.example:80", "relay.example:443", false)]
    [InlineData("10.0.0.0/8", "10.1.2.3:443", true)]
    [InlineData("10.0.0.0/16", "10.1.2.3:443", false)]
    [InlineData("10.1.2.3:8443", "10.1.2.3:8443", true)]
    [InlineData("fd00::/8", "[fd00::1]:443", true)]
    public void NO_PROXY_takes_a_star_networks_and_ports(string noProxy, string relay, bool isExcluded) =>
        Assert.Equal(isExcluded, ProxyChoice.Excludes(noProxy, new($"https://{relay}")));

    [Theory]
    [InlineData("dead", "cannot be reached: connection refused")]
    [InlineData("502 Bad Gateway", "answers 502 (BadGateway)")]
    [InlineData("200 OK", "shows a certificate from 'Inspection Inc', as TLS inspection does")]
    public async Task A_proxy_that_fails_is_named_with_its_answer(string answer, string words)
    {
        SiteCertificates.Create(Scratch.Folder, ["s0"]);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var proxy = listener.LocalEndpoint.ToString();
        var serving = AnswerOnce(listener, answer);
        if (answer == "dead")
        {
            listener.Stop();
        }

        using var dialer = new RelayDialer("relay.invalid:443", Trust(), new(), new WebProxy($"http://{proxy}"));
        var error = await Assert.ThrowsAsync<ConnectionException>(() =>
            dialer.Open("/", ticket: null, CancellationToken.None)
        );

        Assert.Contains($"the HTTP proxy {proxy} {words}", error.Message);
        await serving.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
    }

    /// <summary>A proxy that opens the tunnel ends its TLS itself.</summary>
    private static async Task AnswerOnce(TcpListener listener, string answer)
    {
        using var caller = await listener.AcceptTcpClientAsync();
        using var reader = new StreamReader(caller.GetStream());
        while (await reader.ReadLineAsync() is { Length: > 0 }) { }

        await caller.GetStream().WriteAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 {answer}\r\nContent-Length: 0\r\n\r\n"));
        if (answer != "200 OK")
        {
            return;
        }

        using var key = CertificateAuthority.NewKey();
        using var certificate = new CertificateRequest(
            "CN=Inspection Inc",
            key,
            HashAlgorithmName.SHA256
        ).CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        await using var inspection = new SslStream(caller.GetStream());
        await inspection.AuthenticateAsServerAsync(certificate);
    }

    private string[] FailingSyncs() =>
        [Needs.Program("strace"), "-f", "-o", Scratch["trace"], "-e", "trace=fsync", "-e", "inject=fsync:error=EIO"];

    private ClusterTrust Trust(params string[] revoked) =>
        new(new([]) { Certificates = Scratch.Folder, Revoked = revoked }, "s0");

    private void SaveAuthority(DateTimeOffset end)
    {
        using var key = CertificateAuthority.NewKey();
        var request = new CertificateRequest("CN=old authority", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var certificate = request.CreateSelfSigned(end.AddYears(-10), end);
        Scratch.Write("ca.key", key.ExportPkcs8PrivateKeyPem());
        Scratch.Write("ca.pem", certificate.ExportCertificatePem());
    }
}
