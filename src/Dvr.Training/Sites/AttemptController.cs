using Dvr.Links;
using Dvr.Masking;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>
/// Starts and stops this site's attempts, so that the one that runs is the one that the sites have agreed on.
/// </summary>
/// <param name="run">The run.</param>
/// <param name="coordinator">Agrees the attempts with the other sites.</param>
/// <param name="host">Runs them.</param>
/// <param name="peers">Where each site can be reached. The attempt's links read it from their own threads.</param>
internal sealed class AttemptController(
    SiteRun run,
    AttemptCoordinator coordinator,
    ISiteHost host,
    IReadOnlyList<IPeer?> peers
)
{
    private KeyExchange? _keyExchange;

    /// <summary>The attempt that has been started and has not yet reported that it has stopped.</summary>
    public long? RunningAttempt { get; private set; }

    /// <summary>The site of each node of the latest attempt.</summary>
    public int[] SiteOfNode { get; private set; } = [];

    /// <param name="areAllPresent">Whether every site on the roster can be reached.</param>
    public void Update(bool areAllPresent)
    {
        if (RunningAttempt is null && run.HasData && coordinator.MustPrepare)
        {
            coordinator.Prepare(run.ListCheckpoints(), run.Options.Mask ? NewMaskOffer() : null);
        }

        coordinator.Update(areAllPresent, run.DataDigest);
        var command = coordinator.CurrentCommand;
        if (RunningAttempt != command?.Attempt)
        {
            Stop();
        }

        if (RunningAttempt is not null || command is null)
        {
            return;
        }

        if (!run.Options.Mask)
        {
            Start(command, masks: null);
        }
        else if (coordinator.MaskOffers(command) is { } offers)
        {
            Start(command, AgreeMasks(offers));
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
            run.Control.Log?.AttemptStopped(attempt);
        }

        RunningAttempt = null;
    }

    private MaskOffer NewMaskOffer()
    {
        _keyExchange = new();
        return new(_keyExchange.PublicKey, PoolRules.Of(run.Options));
    }

    private NodeMasks AgreeMasks(List<MaskOffer> offers)
    {
        var view = run.Peers.View;
        var keys = _keyExchange!.Finish(view.ActiveSites.IndexOf(view.Self), offers.Select(offer => offer.PublicKey));
        return new(keys, PoolRules.Strictest(offers.ConvertAll(offer => offer.Rules)));
    }

    private void Start(StartCommand command, NodeMasks? masks)
    {
        var siteOfNode = run.Peers.View.ActiveSites;
        run.Control.Log?.AttemptStarted(command.Attempt, siteOfNode.Length);

        SiteOfNode = siteOfNode;
        host.StartAttempt(command.Attempt, run.BeginAttempt(command) with { Masks = masks }, SendToNode);
        RunningAttempt = command.Attempt;

        void SendToNode(int node, Frame frame) => peers[siteOfNode[node]]?.Send(frame);
    }
}
