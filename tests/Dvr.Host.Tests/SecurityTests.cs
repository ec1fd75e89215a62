using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Dvr.Cluster;
using Dvr.Configuration;
using Dvr.Network;
using Dvr.Tls;

namespace Dvr.Tests;

public class SecurityTests : ToolTest
{
    [Fact]
    public async Task Strangers_are_refused_while_the_run_goes_on_and_the_wire_is_TLS()
    {
        using var sites = new SiteCluster(Scratch.GenerateParts(2, new(100)), "tau = 100", tls: true);
        var own = Path.Combine(Path.GetDirectoryName(sites.Config)!, "certs");
        var foreign = Scratch["foreign"];
        SiteCertificates.Create(foreign, ["s1"]);

        // Where the second site will listen, the first one's call is a TLS ClientHello.
        using (var listener = new TcpListener(IPAddress.Loopback, sites.Ports[1]))
        {
            listener.Start();
            sites.Start(0);
            using var caller = await listener.AcceptTcpClientAsync().WaitAsync(ToolProcess.Timeout);
            var hello = new byte[6];
            await caller.GetStream().ReadExactlyAsync(hello);
            Assert.Equal(0x16, hello[0]);
            Assert.Equal(3, hello[1]);
            Assert.Equal(1, hello[5]);
        }

        var ofSecond = new TlsFolder(own).Load("s1", withKey: true);
        Assert.False(await IsAnswered(sites, null, tls: true));
        Assert.False(await IsAnswered(sites, new TlsFolder(foreign).Load("s1", withKey: true), tls: true));
        Assert.False(await IsAnswered(sites, new TlsFolder(own).Load("s0", withKey: true), tls: true));
        Assert.False(await IsAnswered(sites, new TlsFolder(own).Load("relay", withKey: true), tls: true));
        Assert.False(await IsAnswered(sites, null, tls: false));
        Assert.True(await IsAnswered(sites, ofSecond, tls: true));
        sites.Start(1);
        await CrashTests.AllGetTheModel(sites);
    }

    /// <summary>
    /// Serializers 1, 2, 3, 16, 22 and 36, and a cluster's router, create objects of types that the sender names.
    /// </summary>
    [Theory]
    [InlineData(4051, "S", "s1", true)]
    [InlineData(5, "HB", "s1", true)]
    [InlineData(4051, "S", "s0", false)]
    [InlineData(4051, "F", null, false)]
    [InlineData(5, "Akka.Cluster.Routing.ClusterRouterPool, Akka.Cluster", "s1", false)]
    [InlineData(5, "Akka.Cluster.ClusterUserAction+Down, Akka.Cluster", "s1", false)]
    [InlineData(1, "", "s1", false)]
    [InlineData(2, "System.Object", "s1", false)]
    [InlineData(3, "", "s1", false)]
    [InlineData(6, "System.Object", "s1", false)]
    [InlineData(16, "STF", "s1", false)]
    [InlineData(22, "", "s1", false)]
    [InlineData(36, "a", "s1", false)]
    public void Only_the_messages_that_a_cluster_needs_are_admitted_and_only_under_the_senders_own_name(
        int serializer,
        string manifest,
        string? sender,
        bool isAdmitted
    )
    {
        var rules = new InboundRules(new("akka.ssl.tcp", "dvr", "s1", 1));
        var path = sender is null ? "" : $"akka.ssl.tcp://dvr@{sender}:1/user/site";
        var payload = AkkaPackets.Payload(serializer, manifest, [1]);
        Assert.All([payload, AkkaPackets.InSelection(payload)], message =>
            Assert.Equal(isAdmitted, rules.Admits(AkkaPacket.Read(AkkaPackets.Message(message, path))))
        );
        Assert.Throws<InvalidDataException>(() => AkkaPacket.Read(AkkaPackets.Message([.. payload, .. payload], path)));
    }

    [Fact]
    public void Keys_are_the_owners_alone_and_are_never_replaced()
    {
        Assert.Equal(0, Tool.Run("certs a b --out", Scratch["certs"]).Status);
        var authority = File.ReadAllText(Scratch["certs/ca.pem"]);
        Assert.Equal(0, Tool.Run("certs c --out", Scratch["certs"]).Status);
        Assert.Equal(authority, File.ReadAllText(Scratch["certs/ca.pem"]));
        AssertRefused(Tool.Run("certs a --out", Scratch["certs"]), "exists already");
        AssertRefused(Tool.Run("certs ../x --out", Scratch["certs"]), "cannot be the name of a site");
        if (!OperatingSystem.IsWindows())
        {
            foreach (var name in (string[])["ca", "a", "c"])
            {
                var mode = File.GetUnixFileMode(Scratch[$"certs/{name}.key"]);
                Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, mode);
            }
        }
        File.Delete(Scratch["certs/ca.key"]);
        AssertRefused(Tool.Run("certs d --out", Scratch["certs"]), "ca.key: this key is missing");
    }

    [Theory]
    [InlineData("address = \"site.example:4051\"")]
    [InlineData("address = \"127.0.0.1:4051\", bind = \"0.0.0.0:4051\"")]
    public void Any_address_but_loopback_needs_certificates(string site)
    {
        var entries = SettingsFile.Parse("conf", $"dvr.cluster.sites = [{{ name = a, {site} }}]");
        Refusal.Says("must use TLS", OptionsBinder.Cluster(new(entries)).Validate);
    }

    /// <summary>
    /// Asks the first site to associate with the second's address, and sees whether it answers in kind.</summary>
    private static async Task<bool> IsAnswered(SiteCluster sites, X509Certificate2? certificate, bool tls)
    {
        var associate = AkkaPackets.Handshake("127.0.0.1", sites.Ports[1]);
        using var client = new TcpClient();
        var expected = SiteCertificates.Fingerprint(sites.Certificates, "s0");
        await client.ConnectAsync(IPAddress.Loopback, sites.Ports[0]);
        await using var secure = new SslStream(client.GetStream(), false, (_, site, _, _) =>
            TlsFolder.Fingerprint((X509Certificate2)site!) == expected
        );
        try
        {
            if (tls)
            {
                var options = new SslClientAuthenticationOptions
                {
                    TargetHost = "s0",
                    LocalCertificateSelectionCallback = (_, _, _, _, _) => certificate!,
                };
                await secure.AuthenticateAsClientAsync(options);
            }
            var stream = tls ? (Stream)secure : client.GetStream();
            await stream.WriteAsync((byte[])[(byte)associate.Length, 0, 0, 0, .. associate]);
            var answer = new byte[20];
            var reading = stream.ReadAtLeastAsync(answer, answer.Length, throwOnEndOfStream: false).AsTask();
            var length = await reading.WaitAsync(ToolProcess.Timeout);
            return length == answer.Length && answer.AsSpan().IndexOf("dvr"u8) > 0;
        }
        catch (Exception error) when (error is IOException or System.Security.Authentication.AuthenticationException)
        {
            return false;
        }
    }
}
