using System.Diagnostics;

namespace Dvr.Bench;

/// <summary>Sites in network namespaces, whose links a proxy delays or throttles. It needs root.</summary>
internal static class SlowLinks
{
    public const string HeartOptions =
        "label = disease, ignore = [slope, ca, thal, chol], categorical = [cp], lambda = 0";

    public const string RelayInHub =
        $"cluster.relay = \"{TestNetwork.Hub}:443\", cluster.relay-bind = \"127.0.0.1:8443\"";

    public static async Task<int> Run()
    {
        using var scratch = new ScratchFolder();
        string[] hearts = [.. Directory.GetFiles(RealData.Path("tables"), "heart_*.csv").Order()];
        Console.WriteLine(
            $"Four hospitals, 40 ms to the relay: {await Relayed(hearts, HeartOptions, legDelay: 40):F1} s"
        );

        const string Options = "lambda = 1e-5";
        var parts = scratch.SplitFile(RealData.Path(RealData.Rcv1), 4);
        var direct = await Direct(parts, Options, TimeSpan.FromMilliseconds(40), double.PositiveInfinity);
        Console.WriteLine($"The RCV1 subset, 40 ms between sites: {direct:F1} s over direct links");
        foreach (var legDelay in (int[])[20, 40])
        {
            var relayed = await Relayed(parts, Options, legDelay);
            Console.WriteLine($"  {legDelay} ms to the relay: {relayed:F1} s, ratio {relayed / direct:F2}");
        }

        Console.WriteLine($"A site that waits for three others uses {await WaitingShare(hearts):P1} of a core");
        return 0;
    }

    /// <summary>Masked against unmasked runs at 40 ms, taken in turns, and the bytes of the busiest site.</summary>
    public static async Task<int> RunMasks(int repeats)
    {
        const string Subspace = "lambda = 1e-5, method = subspace";
        using var scratch = new ScratchFolder();
        string[] hearts = [.. Directory.GetFiles(RealData.Path("tables"), "heart_*.csv").Order()];
        var parts = scratch.SplitFile(RealData.Path(RealData.Rcv1), 4);
        var delay = TimeSpan.FromMilliseconds(40);
        await Compare("Four hospitals, 40 ms between sites", mask =>
            Direct(hearts, HeartOptions + mask, delay, double.PositiveInfinity)
        );
        await Compare("Four hospitals, 40 ms to the relay", mask => Relayed(hearts, HeartOptions + mask, legDelay: 40));
        await Compare("The RCV1 subset, 40 ms between sites", mask =>
            Direct(parts, Subspace + mask, delay, double.PositiveInfinity)
        );

        foreach (var count in (int[])[3, 12])
        {
            using var folder = new ScratchFolder();
            await PrintBytes($"The hospitals' rows at {count} sites", HeartStudy.Deal(folder, count), HeartOptions);
            await PrintBytes(
                $"The RCV1 subset at {count} sites",
                folder.SplitFile(RealData.Path(RealData.Rcv1), count),
                Subspace
            );
        }

        return 0;

        async Task Compare(string title, Func<string, Task<double>> time)
        {
            var (plain, masked) = (new List<double>(), new List<double>());
            for (var repeat = 0; repeat < repeats; repeat++)
            {
                plain.Add(await time(""));
                masked.Add(await time(", mask = true"));
            }

            var (without, with) = (plain.Order().ElementAt(repeats / 2), masked.Order().ElementAt(repeats / 2));
            Console.WriteLine($"{title}: {without:F2} s unmasked, {with:F2} s masked, ratio {with / without:F2}");
        }
    }

    /// <summary>Two sites with 400,000 features at 0.5 Mbit/s, set to stop if one is lost.</summary>
    public static async Task<int> RunThin()
    {
        const string Options = "max-passes = 1, tau = 1e9, cluster.on-lost-site = stop";
        using var scratch = new ScratchFolder();
        var rows = Enumerable
            .Range(0, 4000)
            .Select(row =>
                $"{row % 2} {string.Join(' ', Enumerable.Range(1 + (100 * row), 100).Select(index => $"{index}:1"))}\n"
            );
        var file = scratch.Write("wide", string.Concat(rows));
        Console.WriteLine(
            $"One pass, with no site lost: {await Direct([file, file], Options, TimeSpan.Zero, 62_500):F0} s"
        );
        return 0;
    }

    private static async Task PrintBytes(string title, string[] files, string options)
    {
        var (without, with) = (await Megabytes(options), await Megabytes(options + ", mask = true"));
        Console.WriteLine(
            $"{title}: the busiest sends {without.Max():F2} MB unmasked and {with.Max():F2} MB masked, "
                + $"and all send {without.Sum():F2} and {with.Sum():F2} MB"
        );

        async Task<double[]> Megabytes(string settings)
        {
            using var sites = new SiteCluster(files, settings, tls: true);
            sites.Start(sites.All);
            var ends = await sites.End(sites.All);
            return
            [
                .. ends.Select(
                    (end, site) => end.Json.GetProperty("bytes_sent").GetProperty($"s{site}").GetDouble() / 1e6
                ),
            ];
        }
    }

    /// <summary>Hosts that take no connections, with a delay on each one's way to the relay.</summary>
    public static async Task<TestNetwork> BehindFirewalls(int hosts, int legDelay)
    {
        var network = new TestNetwork();
        await network.AddHosts(hosts);
        await Task.WhenAll(Enumerable.Range(0, hosts).Select(network.DropInboundConnections));
        network.Proxy(443, "127.0.0.1:8443", TimeSpan.FromMilliseconds(legDelay));
        return network;
    }

    public static string[] InHost(TestNetwork network, int host) =>
        [.. network.InHost(host), "env", $"no_proxy={TestNetwork.Hub}"];

    public static async Task<double> Relayed(string[] files, string options, int legDelay)
    {
        await using var network = await BehindFirewalls(files.Length, legDelay);
        using var sites = new SiteCluster(files, $"{options}, {RelayInHub}", tls: true, SiteCluster.Nowhere)
        {
            Prefix = site => InHost(network, site),
        };
        sites.StartRelay(network.InHub);
        await sites.Relay.WaitForText("is ready");
        return await Time(sites);
    }

    private static async Task<double> Direct(string[] files, string options, TimeSpan delay, double bytesPerSecond)
    {
        await using var network = new TestNetwork();
        await network.AddHosts(files.Length);
        using var sites = new SiteCluster(files, options, tls: true, (_, port) =>
            $"{SiteCluster.At(TestNetwork.Hub, port)}, bind = \"0.0.0.0:{port}\""
        )
        {
            Prefix = network.InHost,
        };
        foreach (var site in sites.All)
        {
            network.Proxy(
                sites.Ports[site],
                $"{TestNetwork.AddressOf(site)}:{sites.Ports[site]}",
                delay,
                bytesPerSecond
            );
        }

        return await Time(sites);
    }

    /// <summary>The seconds from the start of the last site, while the others are waiting, to the end of all.</summary>
    private static async Task<double> Time(SiteCluster sites)
    {
        sites.Start(sites.All[..^1]);
        await Task.WhenAll(sites.All[..^1].Select(site => sites[site].WaitForText("waiting for")));
        var clock = Stopwatch.StartNew();
        sites.Start(sites.All[^1]);
        while (clock.Elapsed.TotalMinutes < 30 && !sites.All.All(site => sites[site].HasExited))
        {
            await Task.Delay(20);
        }

        var seconds = clock.Elapsed.TotalSeconds;
        var failed = (await sites.End(sites.All)).FirstOrDefault(ended =>
            ended.Status is not (0 or 3) || ended.Error.Contains("contact is lost")
        );
        return failed is null ? seconds : throw new InvalidOperationException(failed.Error);
    }

    private static async Task<double> WaitingShare(string[] files)
    {
        using var sites = new SiteCluster(files, HeartOptions, tls: true);
        sites.Start(0);
        return await ShareOfCore(sites[0]);
    }

    /// <summary>The share of a core that a process uses, once it has settled.</summary>
    public static async Task<double> ShareOfCore(ToolProcess site)
    {
        using var process = Process.GetProcessById(site.Id);
        await Task.Delay(TimeSpan.FromSeconds(20));
        var before = process.TotalProcessorTime;
        var measured = TimeSpan.FromSeconds(20);
        await Task.Delay(measured);
        process.Refresh();
        return (process.TotalProcessorTime - before) / measured;
    }
}
