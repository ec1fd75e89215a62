using Dvr.Lifecycle;
using Dvr.Programs;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>
/// Builds the result that a site's user sees, from an outcome and what the site knows about the others.
/// </summary>
internal sealed class TrainingResultBuilder(
    ClusterOptions cluster,
    RosterView view,
    SiteLifecycle lifecycle,
    SiteNode node,
    TrafficCounter traffic,
    RunControl control
)
{
    public TrainingResult Build(RunOutcome outcome, bool[] roster)
    {
        var graph = node.Options.Topology.Build(roster, node.Options.Seed);
        var missing = cluster.Sites.Where((_, site) => !roster[site]);
        return new(
            outcome,
            node.Options,
            node.Partition.Data,
            graph,
            control.Elapsed,
            lifecycle.Fault?.Text,
            [.. missing.Select(site => site.Name)]
        )
        {
            OwnTest = control.OwnTest,
            BytesSent = view.ActiveSites.ToDictionary(view.NameOf, BytesSentBy),
        };
    }

    private long BytesSentBy(int site) => site == view.Self ? traffic.BytesSent : view.LastStatus(site)?.BytesSent ?? 0;
}
