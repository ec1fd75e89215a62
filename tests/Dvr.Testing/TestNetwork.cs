using System.ComponentModel;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Dvr.Testing;

/// <summary>
/// Hosts on a bridge, each in a network namespace of its own. The bridge is in one more, the hub, where proxies and the
/// relay run. It needs root, and the programs ip and nft.
/// </summary>
internal sealed class TestNetwork : IAsyncDisposable
{
    public const string Hub = "10.77.0.1";

    private const int NetworkNamespace = 0x40000000;

    private readonly string _prefix = $"dvr-{Guid.NewGuid():N}"[..12];
    private readonly List<string> _spaces = [];
    private readonly List<TestProxy> _proxies = [];

    public string[] InHub => ["ip", "netns", "exec", HubSpace];

    private string HubSpace => $"{_prefix}-hub";

    public static string AddressOf(int host) => Invariant($"10.77.0.{10 + host}");

    public async Task AddHosts(int count)
    {
        await AddSpace(HubSpace);
        await Ip(HubSpace, "link add bridge0 type bridge", $"address add {Hub}/24 dev bridge0", "link set bridge0 up");
        for (var host = 0; host < count; host++)
        {
            await AddSpace(SpaceOf(host));
            await Ip(HubSpace, Invariant($"link add port{host} type veth peer name eth0 netns {SpaceOf(host)}"));
            await Ip(HubSpace, Invariant($"link set port{host} master bridge0 up"));
            await Ip(SpaceOf(host), $"address add {AddressOf(host)}/24 dev eth0", "link set eth0 up");
        }
    }

    /// <summary>What a command starts with in order to run at a host.</summary>
    public string[] InHost(int host) => ["ip", "netns", "exec", SpaceOf(host)];

    public Task SetPluggedIn(int host, bool isPluggedIn) =>
        Ip(HubSpace, Invariant($"link set port{host} {(isPluggedIn ? "master bridge0" : "nomaster")}"));

    /// <summary>Has a host drop the packets that match a rule of nft, on their way in or out.</summary>
    public Task Drop(int host, string hook, string match) =>
        Require([
            .. InHost(host),
            "nft",
            $"table inet wall {{ chain {hook} {{ type filter hook {hook} priority 0; {match} drop; }}; }}",
        ]);

    public Task DropInboundConnections(int host) => Drop(host, "input", "tcp flags & (syn | ack) == syn");

    /// <summary>Starts a proxy at a port of the hub. Without a target it is an HTTP proxy.</summary>
    public TestProxy Proxy(
        int port,
        string? target,
        TimeSpan delay = default,
        double bytesPerSecond = double.PositiveInfinity,
        bool records = false
    )
    {
        var proxy = new TestProxy(
            new(IPAddress.Parse(Hub), port),
            target is null ? null : IPEndPoint.Parse(target),
            NewSocketInHub
        )
        {
            Delay = delay,
            BytesPerSecond = bytesPerSecond,
            Records = records,
        };
        _proxies.Add(proxy);
        return proxy;
    }

    public async ValueTask DisposeAsync()
    {
        _proxies.ForEach(proxy => proxy.Dispose());
        await Task.WhenAll(_spaces.Select(space => ToolProcess.Run(["ip", "netns", "delete", space])));
    }

    private static async Task Require(string[] command)
    {
        if (await ToolProcess.Run(command) is { Status: not 0 } failed)
        {
            throw new InvalidOperationException($"{string.Join(' ', command)}: {failed.Error}");
        }
    }

    private static async Task Ip(string space, params string[] commands)
    {
        foreach (var command in commands)
        {
            await Require(["ip", "-n", space, .. command.Split(' ')]);
        }
    }

    [DllImport("libc", EntryPoint = "setns", SetLastError = true)]
    private static extern int SetNamespace(int file, int kind);

    private string SpaceOf(int host) => Invariant($"{_prefix}-{host}");

    private async Task AddSpace(string space)
    {
        await Require(["ip", "netns", "add", space]);
        _spaces.Add(space);
        await Ip(space, "link set lo up");
    }

    /// <summary>A socket stays in the namespace of the thread that has made it.</summary>
    private Socket NewSocketInHub()
    {
        return Task
            .Factory.StartNew(Make, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .Result;

        Socket Make()
        {
            using var space = File.OpenHandle($"/run/netns/{HubSpace}");
            return SetNamespace((int)space.DangerousGetHandle(), NetworkNamespace) == 0
                ? TestProxy.NewSocket()
                : throw new Win32Exception();
        }
    }
}
