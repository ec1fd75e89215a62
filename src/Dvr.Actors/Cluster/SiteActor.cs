using System.Diagnostics;
using Akka.Actor;
using Akka.Remote;
using Dvr.Links;
using Dvr.Nodes;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>
/// The one actor that other sites talk to. It turns each message into an event of the site's protocol.
/// </summary>
internal sealed class SiteActor : ActorBase, IWithTimers
{
    private readonly SiteRun _run;
    private readonly Task<Partition> _loading;
    private readonly AkkaSiteTransport _transport;
    private readonly AkkaSiteHost _host;
    private readonly SiteProtocol _protocol;
    private long _lastHeartbeat = Stopwatch.GetTimestamp();

    public SiteActor(SiteRun run, Task<Partition> loading, TaskCompletionSource<SiteExit> exited)
    {
        _run = run;
        _loading = loading;
        _transport = new(Context, run.Peers.Cluster, run.Peers.View.Self);
        _host = new(Context, exited);
        var membership = new AkkaMembership(
            Akka.Cluster.Cluster.Get(Context.System),
            run.Peers.Cluster,
            run.Peers.View
        );
        _protocol = new(run, membership, _transport, _host);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    /// <summary>Runs one incarnation of a site, while its data is being read.</summary>
    public static Task<SiteExit> Run(IActorRefFactory system, SiteRun run, Task<Partition> loading)
    {
        var exited = new TaskCompletionSource<SiteExit>(TaskCreationOptions.RunContinuationsAsynchronously);
        var props = Props.Create<SiteActor>(run, loading, exited).WithDispatcher(SiteSystem.ControlDispatcher);
        system.ActorOf(props, AkkaSiteTransport.ActorName);
        return exited.Task;
    }

    protected override void PreStart()
    {
        Context.System.EventStream.Subscribe(Self, typeof(ThisActorSystemQuarantinedEvent));
        Timers.StartPeriodicTimer(
            nameof(Heartbeat),
            new Heartbeat(),
            TimeSpan.Zero,
            _run.Peers.Cluster.HeartbeatInterval
        );
        _loading.PipeTo(Self, success: partition => new DataLoaded(partition), failure: error => new LoadFailed(error));
    }

    protected override void PostStop() => _host.Exit(SiteExit.Rejoin);

    protected override SupervisorStrategy SupervisorStrategy() =>
        Supervision.StopAndReport(error => _protocol.OnError(error));

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Frame frame when _protocol.IsNodeAt(frame.From, _transport.CurrentSite):
                _host.Attempt?.Tell(message, ActorRefs.NoSender);
                break;
            case Heartbeat:
                var elapsed = Stopwatch.GetElapsedTime(_lastHeartbeat);
                _lastHeartbeat = Stopwatch.GetTimestamp();
                _protocol.OnHeartbeat(elapsed);
                break;
            case SiteStatus status when IsUnderOwnName(status):
                _protocol.OnStatus(status, _transport.CurrentSender());
                break;
            case ResultFragment fragment:
                _protocol.OnResultFragment(fragment, _transport.CurrentSender());
                break;
            case ForeignVersion foreign when _transport.CurrentSite is >= 0 and var site:
                _protocol.OnMismatch(
                    SiteFaultFactory.OtherProtocol(_run.Peers.View.NameOf(site), foreign.Version, WireFormat.Version)
                );
                break;
            case DataLoaded loaded:
                _protocol.OnDataLoaded(loaded.Partition);
                break;
            case LoadFailed failed when !_run.Control.IsStopRequested:
                OnBackgroundError(failed.Error);
                break;
            case NodeFinished finished when Sender.Equals(_host.Attempt):
                _protocol.OnAttemptFinished((RunOutcome)finished.Outcome);
                break;
            case Terminated:
                _host.OnAttemptTerminated();
                _protocol.OnAttemptStopped();
                break;
            case ResultStored:
                _protocol.OnResultStored();
                break;
            case StoreFailed failed:
                OnBackgroundError(failed.Error);
                break;
            case ThisActorSystemQuarantinedEvent:
                _protocol.OnIncarnationRejected();
                break;
            default:
                return false;
        }

        return true;
    }

    /// <summary>
    /// Without certificates nobody has a name to keep, and one that differs shows that the settings do.
    /// </summary>
    private bool IsUnderOwnName(SiteStatus status) =>
        _transport.CurrentSite is >= 0 and var site
        && (status.Name == _run.Peers.View.NameOf(site) || _run.Peers.Cluster.Certificates is null);

    /// <summary>Work that the user has cancelled is no error. A disk's own message is clear enough as it is.</summary>
    private void OnBackgroundError(Exception error)
    {
        if (error is not OperationCanceledException)
        {
            _protocol.OnError(
                error is IOException ? new TrainingException(error.Message, error) : RunErrors.Explain(error)
            );
        }
    }
}

/// <summary>From the site's own timer.</summary>
internal sealed record Heartbeat;

/// <summary>The site's data has been read.</summary>
internal sealed record DataLoaded(Partition Partition);

internal sealed record LoadFailed(Exception Error);

/// <summary>The result is now with the user and in the site's records.</summary>
internal sealed record ResultStored;

internal sealed record StoreFailed(Exception Error);
