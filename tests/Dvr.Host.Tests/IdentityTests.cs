using Dvr.Tls;

namespace Dvr.Tests;

/// <summary>Certificates: how they are made, and what every site says when one is wrong.</summary>
public class IdentityTests : ToolTest
{
    [Fact]
    public async Task Sites_that_make_their_own_keys_train_through_a_relay()
    {
        using var sites = new SiteCluster(
            Scratch.GenerateParts(2, new(50)),
            $"tau = 100, cluster.certificates = certs, {SiteCluster.LoopbackRelay}",
            place: SiteCluster.Nowhere
        );
        foreach (var name in (string[])["s0", "s1", "relay"])
        {
            var requested = Tool.Run("certs", name, "--request --out", sites.Certificates);
            var signed = Tool.Run(
                "certs --sign",
                Path.Combine(sites.Certificates, $"{name}.csr"),
                "--out",
                Scratch["authority"]
            );
            Assert.Contains(requested.Output.Split("its key is ")[1], signed.Output);
        }

        Assert.Equal([Scratch["authority/ca.key"]], Directory.GetFiles(Scratch["authority"], "*.key"));
        Array.ForEach(Directory.GetFiles(Scratch["authority"], "*.pem"), file =>
            File.Copy(file, Path.Combine(sites.Certificates, Path.GetFileName(file)))
        );
        sites.Start(0, 1);
        await sites[0].WaitForText("no contact with the relay: connection refused");
        sites.StartRelay();
        await CrashTests.AllGetTheModel(sites);

        await sites.Relay.Signal("TERM");
        AssertAllEnd([await sites.Relay.WaitForExit()], 0, "site s1 has connected");
    }

    [Fact]
    public void A_request_is_signed_only_if_it_is_sound_and_for_the_name_of_its_file()
    {
        var request = SiteCertificates.Request(Scratch["site"], "oslo");
        File.Copy(request, Scratch["lima.csr"]);
        AssertRefused(Sign(Scratch["lima.csr"]), "this request is for CN=oslo");
        AssertRefused(Sign(Scratch.Write("pune.csr", File.ReadAllText(request)[..200])), "not a sound request");
        AssertRefused(Tool.Run("certs oslo --request --out", Scratch["site"]), "exists already");
        Assert.False(Directory.Exists(Scratch["authority"]));

        ProcessResult Sign(string path) => Tool.Run("certs --sign", path, "--out", Scratch["authority"]);
    }

    [Theory]
    [InlineData("expired", "the certificate has expired", false)]
    [InlineData("expired", "the certificate has expired", true)]
    [InlineData("revoked", "the certificate is revoked", false)]
    [InlineData("foreign", "the certificate is from another authority", false)]
    [InlineData("renamed", "the certificate is for another name", false)]
    public async Task A_site_with_a_faulty_certificate_stops_and_the_other_names_the_fault(
        string fault,
        string words,
        bool isRelayed
    )
    {
        using var sites = Pair(isRelayed);
        Spoil(sites, fault);
        sites.Start(0);
        await sites[0].WaitForText(isRelayed ? "it has not connected to the relay" : "connection refused");
        sites.Start(1);
        AssertAllEnd(await sites.End(1), 2, $"s1.pem: {words}");
        await sites[0].WaitForText(words);
        await sites[0].Signal("INT");
        Assert.Equal(3, (await sites.End(0))[0].Status);
    }

    /// <summary>The second site sees nothing wrong with its own folder or settings.</summary>
    [Theory]
    [InlineData(false, "the certificate is from another authority", "the certificate is from another authority")]
    [InlineData(true, "the certificate is revoked", "it refuses this site: the certificate is revoked")]
    public async Task A_site_that_is_shut_out_learns_why(bool isRevoked, string atFirst, string atSecond)
    {
        using var sites = Pair(isRelayed: false, "cluster.join-timeout = 8s");
        var own = Path.Combine(Path.GetDirectoryName(sites.Config)!, "own.conf");
        SiteCertificates.Create(Scratch["other"], ["s1"]);
        File.WriteAllText(
            own,
            File.ReadAllText(sites.Config) + (isRevoked ? "" : $"\ndvr.cluster.certificates = \"{Scratch["other"]}\"")
        );
        Spoil(sites, "revoked");
        sites.Start(0);
        sites.StartWith(1, "--config", own);
        var ends = await sites.End(0, 1);
        AssertAllEnd(ends[..1], 1, $"{atFirst}) after 8 s");
        AssertAllEnd(ends[1..], 1, $"{atSecond}) after 8 s");
    }

    [Theory]
    [Trait("Suite", "Crashes")]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_second_process_elsewhere_is_refused_and_the_first_goes_on(bool isRelayed)
    {
        var files = Scratch.GenerateParts(3, new(50));
        using var sites = new SiteCluster(
            files,
            $"tau = 100, {(isRelayed ? SiteCluster.LoopbackRelay : "")}",
            tls: true,
            isRelayed ? SiteCluster.Nowhere : null
        );
        StartRelayIf(isRelayed, sites);
        sites.Start(0, 1);
        await sites[0].WaitForText("waiting for s2");
        await sites[1].WaitForText("waiting for s2");

        var elsewhere = Path.Combine(Path.GetDirectoryName(sites.Config)!, "elsewhere.conf");
        var bind = isRelayed ? "" : Invariant($", bind = \"127.0.0.1:{sites.Ports[^1]}\"");
        File.WriteAllText(elsewhere, File.ReadAllText(sites.Config).Replace("name = s1", "name = s1" + bind));
        var second = await ToolProcess.Run([
            .. ToolProcess.Dvr,
            "site",
            files[1],
            "--name",
            "s1",
            "--config",
            elsewhere,
        ]);
        AssertAllEnd([second], 1, "another process is already running as site s1");
        sites.Start(2);
        await CrashTests.AllGetTheModel(sites);
    }

    private static void StartRelayIf(bool isRelayed, SiteCluster sites)
    {
        if (isRelayed)
        {
            sites.StartRelay();
        }
    }

    private SiteCluster Pair(bool isRelayed, string settings = "")
    {
        var sites = new SiteCluster(
            Scratch.GenerateParts(2, new(50)),
            isRelayed ? SiteCluster.LoopbackRelay : settings,
            tls: true,
            isRelayed ? SiteCluster.Nowhere : null
        );
        StartRelayIf(isRelayed, sites);
        return sites;
    }

    private void Spoil(SiteCluster sites, string fault)
    {
        if (fault == "revoked")
        {
            File.AppendAllText(
                sites.Config,
                $"\ndvr.cluster.revoked = [\"{SiteCertificates.Fingerprint(sites.Certificates, "s1")}\"]"
            );
            return;
        }

        var files = new TlsFolder(sites.Certificates);
        using var authority = CertificateAuthority.OpenOrCreate(fault == "foreign" ? new(Scratch.Folder) : files);
        using var key = CertificateAuthority.NewKey();
        using var certificate = authority.Issue(
            fault == "renamed" ? "s9" : "s1",
            new(key),
            fault == "expired" ? DateTimeOffset.UtcNow.AddHours(-1) : null
        );
        files.SaveKey("s1", key);
        files.SaveCertificate("s1", certificate);
    }
}
