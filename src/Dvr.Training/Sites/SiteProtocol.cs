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

    private readonly Site _site;
    private readonly SiteLifecycle _lifecycle;
    private readonly IClusterMembership _membership;
    private readonly ISiteHost _host;
    private readonly IPeer?[] _peers;
    private readonly AttemptController _attempts;
    private readonly ResultTransfer _transfer;
    private readonly StatusBroadcaster _broadcaster;
    private SiteStage _loggedStage;
    private int _heartbeatsSinceDone;

    public SiteProtocol(Site site, IClusterMembership membership, ISiteTransport transport, ISiteHost host)
    {
        _site = site;
        _lifecycle = site.Lifecycle;
        _membership = membership;
        _host = host;
        _peers = new IPeer?[site.View.ConfiguredCount];
        _loggedStage = site.Lifecycle.Stage;
        var coordinator = new AttemptCoordinator(site.View, membership.Incarnation);
        _attempts = new(site, coordinator, host, _peers);
        _transfer = new(site.View, _peers);
        _broadcaster = new(site, coordinator, membership, transport);
    }

    private bool HasAcceptedResult => _site.ResultStore.Accepted is not null;

    private bool AreAllPresent => _site.View.OtherActiveSites.All(_membership.IsPresent);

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

    public void OnDataLoaded(Partition partition) => Handle(() => UseData(partition));

    public void OnAttemptFinished(RunOutcome outcome) => Handle(() => AcceptResult(_site.Node.ToResult(outcome)));

    public void OnAttemptStopped() => Handle(_attempts.OnStopped);

    public void OnResultFragment(ResultFragment fragment, IPeer sender) =>
        Handle(() =>
        {
            if (fragment.IsRequest)
            {
                ResultTransfer.Answer(fragment, sender, _site.ResultStore.Packed, _lifecycle.ResultHash);
            }
            else if (!HasAcceptedResult && _transfer.Receive(fragment, sender) is { } result)
            {
                _lifecycle.IsResultReused = _site.View.OtherActiveSites.Any(site =>
                    _site.View.LastStatus(site) is { IsResultReused: true }
                );
                AcceptResult(result);
            }
        });

    public void OnResultStored() =>
        Handle(() => _lifecycle.OnResultStored(_site.ResultStore.Hash, wasSettledBefore: _site.Records.IsSettled));

    /// <summary>Reading the data, running the node or storing the result has failed.</summary>
    public void OnError(Exception error) => Handle(() => Fail(error));

    /// <summary>The other sites refuse this incarnation for good.</summary>
    public void OnIncarnationRejected() => Handle(Rejoin);

    private void Handle(Action update)
    {
        try
        {
            update();
            SavePromises();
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
        var longestStep = MaxIntervalsPerHeartbeat * _site.Cluster.HeartbeatInterval;
        var now = _lifecycle.Now + (elapsed < longestStep ? elapsed : longestStep);
        HearArrivals(now);
        if (_lifecycle.IsRunning && !_membership.TryMaintain(now))
        {
            Rejoin();
        }

        // An earlier result is due when the wait for the others ends, so it is taken before that wait can fail.
        if (_site.Node.HasData && !HasAcceptedResult)
        {
            ReconsiderEarlierResult(now);
            _transfer.RequestFromAnySite();
        }

        _lifecycle.Tick(now, _membership.IsPresent, isStoringResult: HasAcceptedResult);

        var mustStopAlone = MustStopAlone();
        if (mustStopAlone && !HasAcceptedResult && _lifecycle.Stage == SiteStage.Training)
        {
            _lifecycle.Fail(SiteFaultFactory.Stopped(_site.View.OwnName), staysToInform: false);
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
        if (!_site.Control.IsStopRequested)
        {
            return false;
        }

        if (_site.ResultStore.Accepted is not { } result)
        {
            return _attempts.RunningAttempt is null || !AreAllPresent;
        }

        // If the request came after the run had ended for another reason, the user does not want the site to linger.
        return !_lifecycle.IsRunning && !result.Outcome.StopReason.IsRequested();
    }

    private void UseData(Partition partition)
    {
        if (_site.Node.HasData)
        {
            return;
        }

        _site.Node.SetData(partition);
        if (_site.Records.LoadResult() is { } earlier)
        {
            _site.EarlierResult.Hold(earlier, _lifecycle.Now);
        }
    }

    /// <summary>
    /// On a thin link a status may wait behind vectors, so any bytes from a site show that it is there.
    /// </summary>
    private void HearArrivals(TimeSpan now)
    {
        foreach (var site in _site.View.OtherActiveSites)
        {
            if (_site.Reachability.TakeArrivals(site) && _site.View.LastStatus(site) is not null)
            {
                _membership.OnHeardFrom(site, now);
            }
        }
    }

    private void ReconsiderEarlierResult(TimeSpan now)
    {
        if (_lifecycle.IsRunning && _site.EarlierResult.TakeIfDue(now, _membership.IsPresent) is var (result, isReused))
        {
            _lifecycle.IsResultReused = isReused;
            AcceptResult(result);
        }
    }

    private void AcceptResult(SiteResult result)
    {
        if (HasAcceptedResult || !_lifecycle.IsRunning)
        {
            return;
        }

        if (result.Digests.ElementAtOrDefault(_site.View.Self) != _site.Node.DataDigest)
        {
            throw new InputException(
                "the other sites have finished a run in which this site had other data; "
                    + "start all sites again, and they will train anew."
            );
        }

        _host.StoreInBackground(_site.ResultStore.Accept(result));
    }

    /// <summary>Saves what the site is about to tell the others, so that it still holds after a crash.</summary>
    private void SavePromises()
    {
        _site.Records.SaveRosterIfChanged(_site.View.Roster);
        var isStoredEverywhere = _lifecycle.Stage == SiteStage.Settled && _lifecycle.HaveAllStored;
        if (isStoredEverywhere && _site.ResultStore.Accepted!.Outcome.StopReason.IsFinal())
        {
            _site.Records.SaveSettled();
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
        else if (_lifecycle.IsRunning && !HasAcceptedResult)
        {
            _site.EarlierResult.DropIfOutdated();
            _attempts.Update(AreAllPresent);
            if (_attempts.RunningAttempt is not null)
            {
                _site.EarlierResult.Drop();
            }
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

    private void Fail(Exception error) => _site.Fail(error, isInAttempt: _attempts.RunningAttempt is not null);

    private void LogStage()
    {
        if (_lifecycle.Stage != _loggedStage)
        {
            _site.Control.Log?.StageChanged(_loggedStage, _lifecycle.Stage);
            _loggedStage = _lifecycle.Stage;
        }
    }
}
