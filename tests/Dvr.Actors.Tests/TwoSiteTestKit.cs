using Akka.Actor;
using Akka.TestKit.Xunit2;
using Dvr.Cluster;
using Dvr.Commands;
using Dvr.Network;

namespace Dvr.Tests;

/// <summary>
/// Two real site systems on loopback. Site a has a system of its own, and site b's is the test kit's.
/// </summary>
public abstract class TwoSiteTestKit : TestKit
{
    private readonly SiteNetwork[] _networks;

    protected TwoSiteTestKit()
        : this(OnFreePorts()) { }

    private TwoSiteTestKit(SiteNetwork[] networks)
        : base(SiteSystem.Start(networks[1]))
    {
        _networks = networks;
        Options = networks[0].Cluster;
        SystemOfA = SiteSystem.Start(networks[0]);
    }

    /// <summary>Only a hang reaches this.</summary>
    protected static TimeSpan Timeout => ToolProcess.Timeout;

    protected ClusterOptions Options { get; }

    protected ActorSystem SystemOfA { get; }

    protected override void AfterAll()
    {
        Shutdown(SystemOfA);
        base.AfterAll();
        Array.ForEach(_networks, network => network.Dispose());
    }

    private static SiteNetwork[] OnFreePorts()
    {
        var addresses = Array.ConvertAll(SiteProcesses.FreePorts(2), port => Invariant($"127.0.0.1:{port}"));
        var cluster = new ClusterOptions([new("a", addresses[0]), new("b", addresses[1])]);
        return [BareSite.Network(cluster, 0), BareSite.Network(cluster, 1)];
    }
}
