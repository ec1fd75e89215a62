using Akka.Actor;
using Akka.TestKit.Xunit2;
using Dvr.Cluster;
using Dvr.Commands;

namespace Dvr.Tests;

/// <summary>
/// Two real site systems on loopback. Site a has a system of its own, and site b's is the test kit's.
/// </summary>
public abstract class TwoSiteTestKit : TestKit
{
    protected TwoSiteTestKit()
        : this(OnFreePorts()) { }

    private TwoSiteTestKit(ClusterOptions cluster)
        : base(SiteSystem.Start(cluster, 1))
    {
        Options = cluster;
        SystemOfA = SiteSystem.Start(cluster, 0);
    }

    /// <summary>Only a hang reaches this.</summary>
    protected static TimeSpan Timeout => ToolProcess.Timeout;

    protected ClusterOptions Options { get; }

    protected ActorSystem SystemOfA { get; }

    protected override void AfterAll()
    {
        Shutdown(SystemOfA);
        base.AfterAll();
    }

    private static ClusterOptions OnFreePorts()
    {
        var addresses = Array.ConvertAll(SiteProcesses.FreePorts(2), port => Invariant($"127.0.0.1:{port}"));
        return new([new("a", addresses[0]), new("b", addresses[1])]);
    }
}
