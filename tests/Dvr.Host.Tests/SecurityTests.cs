using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Runtime.Serialization;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor;
using Dvr.Cluster;
using Dvr.Commands;
using Dvr.Configuration;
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

        Assert.True(await IsAnswered(sites.Ports[0], own, new TlsFolder(own).Load("s1", withKey: true), tls: true));
        Assert.False(await IsAnswered(sites.Ports[0], own, null, tls: true));
        Assert.False(
            await IsAnswered(sites.Ports[0], own, new TlsFolder(foreign).Load("s1", withKey: true), tls: true)
        );
        Assert.False(await IsAnswered(sites.Ports[0], own, null, tls: false));
        sites.Start(1);
        await CrashTests.AllGetTheModel(sites);
    }

    [Fact]
    public async Task JSON_and_remote_deployment_are_refused_inbound()
    {
        var system = SiteSystem.Start(new([new("a", Invariant($"127.0.0.1:{SiteProcesses.FreePorts(1)[0]}"))]), 0);
        var serialization = ((ExtendedActorSystem)system).Serialization;
        foreach (var serializer in (int[])[1, 3])
        {
            var error = Assert.Throws<SerializationException>(() =>
                serialization.Deserialize("{}"u8.ToArray(), serializer, "")
            );
            Assert.Contains("does not accept", error.ToString());
        }
        await system.Terminate();
    }

    [Fact]
    public void Keys_are_the_owners_alone_and_are_never_replaced()
    {
        Assert.Equal(0, Tool.Run("certs a b --out", Scratch["certs"]).Status);
        var authority = File.ReadAllText(Scratch["certs/ca.pem"]);
        Assert.Equal(0, Tool.Run("certs c --out", Scratch["certs"]).Status);
        Assert.Equal(authority, File.ReadAllText(Scratch["certs/ca.pem"]));
        AssertRefused(Tool.Run("certs a --out", Scratch["certs"]), "exists already");
        AssertRefused(Tool.Run("certs ../x --out", Scratch["certs"]), "cannot be a site's name");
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
    /// Sends the frame with which Akka.Remote asks to associate, and sees whether the site answers in kind or hangs up.
    /// </summary>
    private static async Task<bool> IsAnswered(int port, string trusted, X509Certificate2? certificate, bool tls)
    {
        byte[] origin = [0x0A, 3, .. "dvr"u8, 0x12, 9, .. "127.0.0.1"u8, 0x18, 1, 0x22, 12, .. "akka.ssl.tcp"u8];
        byte[] handshake = [0x0A, (byte)origin.Length, .. origin, 0x11, 1, 0, 0, 0, 0, 0, 0, 0];
        byte[] associate = [0x12, (byte)(handshake.Length + 4), 0x08, 1, 0x12, (byte)handshake.Length, .. handshake];
        using var client = new TcpClient();
        using var authority = new TlsFolder(trusted).Load("ca", withKey: false);
        await client.ConnectAsync(IPAddress.Loopback, port);
        await using var secure = new SslStream(client.GetStream(), false, (_, site, _, _) =>
            TlsFolder.IsTrusted((X509Certificate2?)site, authority)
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
