using System.Runtime.ExceptionServices;
using Dvr.Methods;

namespace Dvr.Sites;

/// <summary>Decides what a site that has left the cluster gives to its caller: a result, or an exception.</summary>
internal static class SiteConclusion
{
    public static TrainingResult Of(SiteRun run)
    {
        var stage = run.Lifecycle.Stage;
        var accepted = run.Accepted;
        var needsMajority = run.Peers.Cluster.OnLostSite == OnLostSite.Continue;
        if (stage == SiteStage.Settled || (stage == SiteStage.Stored && !needsMajority))
        {
            return run.ForUser(accepted!.Outcome, accepted.Roster);
        }

        var wasOnlyInterrupted =
            run.Lifecycle.Fault is null or { Kind: SiteFaultKind.LostSite or SiteFaultKind.Stopped };
        if (accepted is null && wasOnlyInterrupted && run.Control.OutcomeSoFar is { } soFar)
        {
            var reason = InterruptionReason(run);
            var outcome = soFar with { Fits = soFar.Fits.ConvertAll(fit => fit with { StopReason = reason }) };
            return run.StoreUnfinished(outcome);
        }

        if (run.OwnError is { } error)
        {
            ExceptionDispatchInfo.Throw(error);
        }

        throw ToException(run);
    }

    private static StopReason InterruptionReason(SiteRun run)
    {
        if (run.Lifecycle.Fault?.Kind == SiteFaultKind.LostSite)
        {
            return StopReason.Unfinished;
        }

        return run.Control.IsOutOfTime ? StopReason.TimeLimit : StopReason.Cancelled;
    }

    private static Exception ToException(SiteRun run) =>
        run.Lifecycle.Fault switch
        {
            null when run.Accepted is not null => new TrainingException(
                "a model is stored here, but the site was stopped before a majority had confirmed it."
            ),
            null or { Kind: SiteFaultKind.Stopped } when run.Control.IsOutOfTime => new TrainingException(
                "time-limit was reached before there was a model."
            ),
            null or { Kind: SiteFaultKind.Stopped } => new OperationCanceledException(
                "The run was cancelled before there was a model."
            ),
            { Kind: SiteFaultKind.Input or SiteFaultKind.Mismatch } fault => new InputException(fault.Text),
            var fault => new TrainingException(fault.Text.TrimEnd('.') + "."),
        };
}
