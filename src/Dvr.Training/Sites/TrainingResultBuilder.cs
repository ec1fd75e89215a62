using Dvr.Federations;
using Dvr.Methods;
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
        var interruption = outcome.StopReason == StopReason.Cancelled ? WhoCancelled() : lifecycle.Fault?.Text;
        var graph = node.Options.Topology.Build(roster, node.Options.Seed);
        var missing = cluster.Sites.Where((_, site) => !roster[site]);
        return new(
            outcome,
            node.Options,
            [node.Partition.Data],
            graph,
            control.Elapsed,
            interruption,
            [.. missing.Select(site => site.Name)]
        )
        {
            OwnTest = control.OwnTest,
            IsReused = lifecycle.IsResultReused,
            BytesSent = view.ActiveSites.ToDictionary(view.NameOf, BytesSentBy),
        };
    }

    private string? WhoCancelled()
    {
        var sites = view.ActiveSites.Where(site =>
            site == view.Self ? control.IsCancelled : view.LastStatus(site) is { IsCancelled: true }
        );
        return sites.Any() ? $"it was cancelled at site {view.NamesOf(sites)}" : null;
    }

    private long BytesSentBy(int site) => site == view.Self ? traffic.BytesSent : view.LastStatus(site)?.BytesSent ?? 0;
}
