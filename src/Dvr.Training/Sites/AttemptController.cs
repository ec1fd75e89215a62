using Dvr.Links;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>
/// Starts and stops this site's attempts, so that the one that runs is the one that the sites have agreed on.
/// </summary>
/// <param name="site">The site.</param>
/// <param name="coordinator">Agrees the attempts with the other sites.</param>
/// <param name="host">Runs them.</param>
/// <param name="peers">Where each site can be reached. The attempt's links read it from their own threads.</param>
internal sealed class AttemptController(
    Site site,
    AttemptCoordinator coordinator,
    ISiteHost host,
    IReadOnlyList<IPeer?> peers
)
{
    /// <summary>The attempt that has been started and has not yet reported that it has stopped.</summary>
    public long? RunningAttempt { get; private set; }

    /// <summary>The site of each node of the latest attempt.</summary>
    public int[] SiteOfNode { get; private set; } = [];

    /// <param name="areAllPresent">Whether every site on the roster can be reached.</param>
    public void Update(bool areAllPresent)
    {
        if (RunningAttempt is null && site.Node.HasData && coordinator.MustPrepare)
        {
            coordinator.Prepare(site.Records.Checkpoints.ListCheckpoints());
        }

        coordinator.Update(areAllPresent, site.Node.DataDigest);
        var command = coordinator.CurrentCommand;
        if (RunningAttempt != command?.Attempt)
        {
            Stop();
        }

        if (RunningAttempt is null && command is not null)
        {
            Start(command);
        }
    }

    public void Stop()
    {
        if (RunningAttempt is not null)
        {
            host.StopAttempt();
        }
    }

    public void OnStopped()
    {
        if (RunningAttempt is { } attempt)
        {
            site.Control.Log?.AttemptStopped(attempt);
        }

        RunningAttempt = null;
    }

    private void Start(StartCommand command)
    {
        var siteOfNode = site.View.ActiveSites;
        site.Control.Log?.AttemptStarted(command.Attempt, siteOfNode.Length);
        site.Lifecycle.BeginTraining();
        site.Records.DiscardFinishedRun();
        SiteOfNode = siteOfNode;
        host.StartAttempt(command.Attempt, site.Node.PrepareAttempt(command), SendToNode);
        RunningAttempt = command.Attempt;

        void SendToNode(int node, Frame frame) => peers[siteOfNode[node]]?.Send(frame);
    }
}
