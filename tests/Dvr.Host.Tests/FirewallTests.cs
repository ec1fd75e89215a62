using System.Text;

namespace Dvr.Tests;

/// <summary>Sites in network namespaces of their own, behind firewalls, proxies and slow links.</summary>
[Trait("Suite", "Crashes")]
public sealed class FirewallTests : ToolTest, IAsyncLifetime
{
    private const string Relay =
        $"cluster.relay = \"{TestNetwork.Hub}:443\", cluster.relay-bind = \"127.0.0.1:8443\"\n";

    private readonly TestNetwork _network = new();

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => _network.DisposeAsync().AsTask();

    [SkippableFact]
    public async Task Four_sites_that_only_dial_out_get_the_bits_of_one_process_and_the_relay_sees_no_name()
    {
        await AddHosts(4);
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_network.DropInboundConnections));
        await _network.Drop(3, "output", "tcp dport 443");
        var capture = _network.Proxy(
            443,
            "127.0.0.1:8443",
            TimeSpan.FromMilliseconds(40),
            bytesPerSecond: 1e6,
            records: true
        );
        var httpProxy = _network.Proxy(3128, target: null, records: true);
        using var sites = new SiteCluster(
            [.. Clinics, Clinics[0]],
            Relay + "label = readmitted, lambda = 0",
            tls: true,
            SiteCluster.Nowhere
        )
        {
            Prefix = site =>
                [
                    .. _network.InHost(site),
                    "env",
                    "NO_PROXY=",
                    "no_proxy=",
                    "https_proxy=",
                    site == 3 ? $"HTTPS_PROXY=http://{TestNetwork.Hub}:3128" : "HTTPS_PROXY=",
                ],
        };
        sites.StartRelay(_network.InHub);
        sites.Start(sites.All);
        await CrashTests.AllGetTheModel(sites);

        var captured = capture.Recorded(fromCallers: true).Concat(capture.Recorded(fromCallers: false)).ToList();
        Assert.InRange(captured.Sum(flow => flow.Length), 50_000, int.MaxValue);
        Assert.DoesNotContain(captured, flow => Encoding.Latin1.GetString(flow).Contains("smoker"));

        // All that the last site has sent went through its HTTP proxy. Its own count ends a little earlier.
        var reported = (await sites.End(3))[0].Json.GetProperty("bytes_sent").GetProperty("s3").GetDouble();
        Assert.InRange(reported / httpProxy.Recorded(fromCallers: true).Sum(flow => flow.Length), 0.95, 1.05);
    }

    [SkippableFact]
    public async Task Direct_and_relayed_sites_mix_and_a_relay_that_dies_loses_no_work()
    {
        await AddHosts(3);
        await _network.DropInboundConnections(2);
        await _network.Drop(2, "output", "tcp dport != 443");
        _network.Proxy(443, "127.0.0.1:8443");
        using var sites = new SiteCluster(
            Scratch.GenerateParts(3, new(150, 100)),
            Relay + CrashTests.Long,
            tls: true,
            (site, port) => site == 2 ? "" : OnItsHost(site, port)
        )
        {
            Prefix = WithoutProxy,
        };
        sites.StartRelay(_network.InHub);
        sites.Start(sites.All);
        await sites.WaitForCheckpoint(2, 9);
        sites.Relay.Kill();
        await sites[2].WaitForText("contact is lost");
        sites.StartRelay(_network.InHub);
        await CrashTests.AllGetTheModel(sites);
        Assert.All(sites.All, site => Assert.DoesNotContain("resuming", sites[site].Error));
    }

    [SkippableFact]
    public async Task A_partition_that_heals_changes_no_bit()
    {
        await AddHosts(3);
        using var sites = Direct(Scratch.GenerateParts(3, new(150, 100)), CrashTests.Long + "cluster.lost-after = 4s");
        sites.Start(sites.All);
        await sites.WaitForCheckpoint(1, 9);
        await _network.SetPluggedIn(1, false);
        await sites[0].WaitForText("contact is lost");
        await _network.SetPluggedIn(1, true);
        await CrashTests.AllGetTheModel(sites);
    }

    [SkippableFact]
    public async Task Two_sites_that_cannot_reach_each_other_are_named_by_all()
    {
        await AddHosts(3);
        await _network.Drop(1, "input", $"ip saddr {TestNetwork.AddressOf(2)}");
        using var sites = Direct(Scratch.GenerateParts(3, new(50)), "cluster.join-timeout = 15s");
        sites.Start(sites.All);
        var ends = await sites.End(sites.All);
        AssertAllEnd(ends, 1, "are running but cannot reach each other");
        Assert.All(ends, ended => Assert.Matches(@"the sites s1 \(.*\) and s2 \(", ended.Error));
        Assert.Matches(@"waiting for s2 \(.*: timed out\)", ends[1].Error);
    }

    [SkippableFact]
    public async Task Names_are_resolved_over_IPv6_and_one_that_is_unknown_or_only_loopback_is_named()
    {
        await AddHosts(1);
        var hosts = Scratch.Write("hosts", "::1 six.test\n127.0.1.1 debian.test\n");
        var lookups = Scratch.Write("nsswitch.conf", "hosts: files\n");
        var mount = $"mount --bind {hosts} /etc/hosts && mount --bind {lookups} /etc/nsswitch.conf && exec \"$@\"";
        string[] prefix = [.. _network.InHost(0), "unshare", "--mount", "sh", "-c", mount, "sh"];
        var files = Scratch.GenerateParts(2, new(50));

        using var overIPv6 = new SiteCluster(files, "tau = 100", tls: true, (_, port) =>
            SiteCluster.At("six.test", port)
        )
        {
            Prefix = _ => prefix,
        };
        overIPv6.Start(0, 1);
        await CrashTests.AllGetTheModel(overIPv6);

        using var misnamed = new SiteCluster(files, "cluster.join-timeout = 3s", tls: true, (site, port) =>
            SiteCluster.At(site == 0 ? "debian.test" : "none.test", port)
        )
        {
            Prefix = _ => prefix,
        };
        misnamed.Start(0);
        var ends = await misnamed.End(0);
        AssertAllEnd(ends, 1, "is a loopback address, which no other can reach");
        AssertAllEnd(ends, 1, ": no such host)");
    }

    /// <summary>One vector takes longer to cross than a site may be silent.</summary>
    [SkippableFact]
    public async Task A_thin_link_loses_no_site()
    {
        await AddHosts(2);
        var files = Scratch.GenerateParts(2, new(Rows: 4000, Features: 100_000, Entries: 40));
        using var sites = new SiteCluster(
            files,
            "max-passes = 1, tau = 1e9, cluster { on-lost-site = stop, lost-after = 2s }",
            tls: true,
            (site, port) => SiteCluster.At(TestNetwork.Hub, port) + Invariant($", bind = \"0.0.0.0:{port}\"")
        )
        {
            Prefix = _network.InHost,
        };
        foreach (var site in sites.All)
        {
            _network.Proxy(
                sites.Ports[site],
                Invariant($"{TestNetwork.AddressOf(site)}:{sites.Ports[site]}"),
                bytesPerSecond: 125_000
            );
        }

        sites.Start(0, 1);
        var ends = await sites.End(0, 1);
        AssertAllEnd(ends, 3, "it reached max-passes");
        Assert.InRange(ends[0].Number("features") * sizeof(double) / 125_000, 3, 100);
        Assert.All(ends, ended => Assert.DoesNotContain("contact is lost", ended.Error));
    }

    private static string OnItsHost(int site, int port) => SiteCluster.At(TestNetwork.AddressOf(site), port);

    private string[] WithoutProxy(int site) =>
        [.. _network.InHost(site), "env", "NO_PROXY=" + TestNetwork.Hub, "no_proxy=" + TestNetwork.Hub];

    private SiteCluster Direct(string[] files, string settings) =>
        new(files, settings, tls: true, OnItsHost) { Prefix = _network.InHost };

    private Task AddHosts(int count)
    {
        Needs.Program("ip");
        Needs.Program("nft");
        Needs.Require(Environment.IsPrivilegedProcess, "Only root can make network namespaces.");
        return _network.AddHosts(count);
    }
}
