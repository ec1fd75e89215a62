using System.Runtime.ExceptionServices;
using Dvr.Methods;

namespace Dvr.Sites;

/// <summary>Decides what a site that has left the cluster gives to its caller: a result, or an exception.</summary>
internal static class SiteConclusion
{
    public static TrainingResult Of(Site site)
    {
        var stage = site.Lifecycle.Stage;
        var accepted = site.ResultStore.Accepted;
        var needsMajority = site.Cluster.OnLostSite == OnLostSite.Continue;
        if (stage == SiteStage.Settled || (stage == SiteStage.Stored && !needsMajority))
        {
            return site.ResultBuilder.Build(accepted!.Outcome, accepted.Roster);
        }

        var wasOnlyInterrupted =
            site.Lifecycle.Fault is null or { Kind: SiteFaultKind.LostSite or SiteFaultKind.Stopped };
        if (accepted is null && wasOnlyInterrupted && site.Control.OutcomeSoFar is { } soFar)
        {
            var reason = InterruptionReason(site);
            var outcome = soFar with { Fits = soFar.Fits.ConvertAll(fit => fit with { StopReason = reason }) };
            return site.ResultStore.StoreUnfinished(outcome, site.Node.AttemptRoster);
        }

        if (site.OwnError is { } error)
        {
            ExceptionDispatchInfo.Throw(error);
        }

        throw ToException(site);
    }

    private static StopReason InterruptionReason(Site site)
    {
        if (site.Lifecycle.Fault?.Kind == SiteFaultKind.LostSite)
        {
            return StopReason.Unfinished;
        }

        return site.Control.IsOutOfTime ? StopReason.TimeLimit : StopReason.Cancelled;
    }

    private static Exception ToException(Site site) =>
        site.Lifecycle.Fault switch
        {
            null when site.ResultStore.Accepted is not null => new TrainingException(
                "a model is stored here, but the site was stopped before a majority had confirmed it."
            ),
            null or { Kind: SiteFaultKind.Stopped } when site.Control.IsOutOfTime => new TrainingException(
                "time-limit was reached before there was a model."
            ),
            null or { Kind: SiteFaultKind.Stopped } => new OperationCanceledException(
                "The run was cancelled before there was a model."
            ),
            { Kind: SiteFaultKind.Input or SiteFaultKind.Mismatch } fault => new InputException(fault.Text),
            var fault => new TrainingException(fault.Text.TrimEnd('.') + "."),
        };
}
