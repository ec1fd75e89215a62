using Dvr.Methods;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>
/// The event loop of one incarnation of a site. It has no thread, clock or network of its own: its host calls one
/// method for each event, from one thread at a time.
/// </summary>
/// <remarks>
/// Every event takes the same four steps. It updates the site's state, saves whatever the site is about to promise,
/// starts or stops an attempt to match, and tells the other sites of any change.
/// </remarks>
internal sealed class SiteProtocol
{
    /// <summary>A site stays for this many heartbeats after it may leave, so that its last status gets out.</summary>
    private const int HeartbeatsBeforeLeaving = 2;

    /// <summary>
    /// A longer gap between heartbeats means that this site was paused, which is not the others' absence.
    /// </summary>
    private const int MaxIntervalsPerHeartbeat = 3;

    private readonly SiteRun _run;
    private readonly RosterView _view;
    private readonly SiteLifecycle _lifecycle;
    private readonly IClusterMembership _membership;
    private readonly ISiteHost _host;
    private readonly IPeer?[] _peers;
    private readonly AttemptController _attempts;
    private readonly ResultTransfer _transfer;
    private readonly StatusBroadcaster _broadcaster;
    private SiteStage _loggedStage;
    private int _heartbeatsSinceDone;

    public SiteProtocol(SiteRun run, IClusterMembership membership, ISiteTransport transport, ISiteHost host)
    {
        _run = run;
        _view = run.Peers.View;
        _lifecycle = run.Lifecycle;
        _membership = membership;
        _host = host;
        _peers = new IPeer?[_view.ConfiguredCount];
        _loggedStage = run.Lifecycle.Stage;
        var coordinator = new AttemptCoordinator(_view, membership.Incarnation);
        _attempts = new(run, coordinator, host, _peers);
        _transfer = new(_view, _peers);
        _broadcaster = new(run, coordinator, membership, transport);
    }

    private bool HasAcceptedResult => _run.Accepted is not null;

    private bool AreAllPresent => _view.OtherActiveSites.All(_membership.IsPresent);

    /// <summary>Whether a frame under this node's number may come from this site.</summary>
    public bool IsNodeAt(int node, int site) =>
        (uint)node < _attempts.SiteOfNode.Length && _attempts.SiteOfNode[node] == site;

    /// <param name="elapsed">The real time since the last heartbeat.</param>
    public void OnHeartbeat(TimeSpan elapsed) => Handle(() => Heartbeat(elapsed));

    public void OnStatus(SiteStatus status, IPeer sender) =>
        Handle(() =>
        {
            if (_lifecycle.OnStatus(status) is { } site)
            {
                _peers[site] = sender;
                _membership.OnHeardFrom(site, _lifecycle.Now);
            }
        });

    public void OnMismatch(SiteFault mismatch) => Handle(() => _lifecycle.OnMismatch(mismatch));

    public void OnDataLoaded(Partition partition) => Handle(() => _run.UseData(partition));

    public void OnAttemptFinished(RunOutcome outcome) => Handle(() => AcceptResult(_run.ResultOfAttempt(outcome)));

    public void OnAttemptStopped() => Handle(_attempts.OnStopped);

    public void OnResultFragment(ResultFragment fragment, IPeer sender) =>
        Handle(() =>
        {
            if (fragment.IsRequest)
            {
                ResultTransfer.Answer(fragment, sender, _run.PackedResult, _lifecycle.ResultHash);
            }
            else if (!HasAcceptedResult && _transfer.Receive(fragment, sender) is { } result)
            {
                _lifecycle.IsResultReused = _view.OtherActiveSites.Any(site =>
                    _view.LastStatus(site) is { IsResultReused: true }
                );
                AcceptResult(result);
            }
        });

    public void OnResultStored() => Handle(_run.OnResultStored);

    /// <summary>Reading the data, running the node or storing the result has failed.</summary>
    public void OnError(Exception error) => Handle(() => Fail(error));

    /// <summary>The other sites refuse this incarnation for good.</summary>
    public void OnIncarnationRejected() => Handle(Rejoin);

    private void Handle(Action update)
    {
        try
        {
            update();
            _run.SavePromises();
            UpdateAttempt();
        }
        catch (Exception error)
        {
            Fail(RunErrors.Explain(error));
        }

        LogStage();
        _broadcaster.Broadcast();
    }

    private void Heartbeat(TimeSpan elapsed)
    {
        var longestStep = MaxIntervalsPerHeartbeat * _run.Peers.Cluster.HeartbeatInterval;
        var now = _lifecycle.Now + (elapsed < longestStep ? elapsed : longestStep);
        HearArrivals(now);
        if (_lifecycle.IsRunning && !_membership.TryMaintain(now))
        {
            Rejoin();
        }

        // An earlier result is due when the wait for the others ends, so it is taken before that wait can fail.
        if (_run.HasData && !HasAcceptedResult)
        {
            AcceptResult(_run.TakeEarlierResultIfDue(now, _membership.IsPresent));
            _transfer.RequestFromAnySite();
        }

        _lifecycle.Tick(now, _membership.IsPresent, isStoringResult: HasAcceptedResult);

        var mustStopAlone = MustStopAlone();
        if (mustStopAlone && !HasAcceptedResult && _lifecycle.Stage == SiteStage.Training)
        {
            _lifecycle.Fail(SiteFaultFactory.Stopped(_view.OwnName), staysToInform: false);
        }

        if (mustStopAlone || _lifecycle.MayLeave)
        {
            _heartbeatsSinceDone++;
            if (_heartbeatsSinceDone > HeartbeatsBeforeLeaving)
            {
                _host.Exit(SiteExit.Done);
            }
        }
    }

    /// <summary>
    /// A request to stop normally reaches all sites through the attempt's sums, and they end with a common result. This
    /// says whether there is a request that cannot go that way.
    /// </summary>
    private bool MustStopAlone()
    {
        if (!_run.Control.IsStopRequested)
        {
            return false;
        }

        if (_run.Accepted is not { } result)
        {
            return _attempts.RunningAttempt is null || !AreAllPresent;
        }

        // If the request came after the run had ended for another reason, the user does not want the site to linger.
        return !_lifecycle.IsRunning && !result.Outcome.StopReason.IsRequested();
    }

    /// <summary>
    /// On a thin link a status may wait behind vectors, so any bytes from a site show that it is there.
    /// </summary>
    private void HearArrivals(TimeSpan now)
    {
        foreach (var site in _view.OtherActiveSites)
        {
            if (_run.Peers.Reachability.TakeArrivals(site) && _view.LastStatus(site) is not null)
            {
                _membership.OnHeardFrom(site, now);
            }
        }
    }

    private void AcceptResult(SiteResult? result)
    {
        if (result is not null && !HasAcceptedResult && _lifecycle.IsRunning)
        {
            _host.StoreInBackground(_run.Accept(result));
        }
    }

    /// <summary>
    /// An attempt that has finished here keeps running, since its neighbours may need frames to be sent again.
    /// </summary>
    private void UpdateAttempt()
    {
        if (_lifecycle.Stage == SiteStage.Failed)
        {
            _attempts.Stop();
        }
        else if (_lifecycle.IsRunning && !HasAcceptedResult && _run.TryMakeWayForAttempt())
        {
            _attempts.Update(AreAllPresent);
        }
    }

    /// <summary>
    /// This waits while a result is being stored, since only this incarnation will hear that it is done.
    /// </summary>
    private void Rejoin()
    {
        var isStoring = HasAcceptedResult && _lifecycle.IsRunning;
        if (!isStoring)
        {
            _host.Exit(SiteExit.Rejoin);
        }
    }

    private void Fail(Exception error) => _run.Fail(error, isInAttempt: _attempts.RunningAttempt is not null);

    private void LogStage()
    {
        if (_lifecycle.Stage != _loggedStage)
        {
            _run.Control.Log?.StageChanged(_loggedStage, _lifecycle.Stage);
            _loggedStage = _lifecycle.Stage;
        }
    }
}
