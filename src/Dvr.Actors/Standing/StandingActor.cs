using Akka.Actor;
using Dvr.Cluster;
using Dvr.Collectives;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Links;
using Dvr.Masking;
using Dvr.Nodes;
using Dvr.Sites;
using Dvr.Studies;
using Microsoft.Extensions.Logging;

namespace Dvr.Standing;

/// <summary>To the actor of a standing site: answer a step when its turn has come.</summary>
/// <param name="Attempt">The attempt.</param>
/// <param name="Program">This site's part in it.</param>
/// <param name="Topic">What the audit file says that it is about.</param>
internal sealed record RunStep(QueuedAttempt Attempt, StudyProgram Program, StudyTopic Topic)
{
    /// <summary>Ends with the answer, an exception, or an <see cref="Interruption"/>.</summary>
    public TaskCompletionSource<object> Outcome { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>What it is waiting for. The actor writes this, and the analyst's session reads it.</summary>
    public string Progress { get; set; } = "";
}

/// <summary>To the actor of a standing site: the analyst has given up an attempt, or has gone.</summary>
internal sealed record CancelStep(long Attempt);

/// <summary>The one actor of a standing site that the others talk to. It runs each attempt as a child.</summary>
internal sealed class StandingActor : ActorBase, IWithTimers, IAttemptHost
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LinkTickInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>
    /// An attempt that has ended here stays this long, since its last frames may have to be sent again.
    /// </summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(5);

    private readonly SitePeers _peers;
    private readonly ReductionRegistry _reductions;
    private readonly ILogger? _log;
    private readonly AttemptQueue _queue;
    private readonly SiteAddresses _addresses;
    private readonly ActorSelection[] _sites;
    private readonly Dictionary<long, RunStep> _requests = [];
    private readonly Dictionary<long, (IActorRef Actor, int[] Sites)> _started = [];
    private readonly Dictionary<long, AttemptReductions> _audited = [];
    private long _latest;

    public StandingActor(SitePeers peers, ReductionRegistry reductions, ILogger? log)
    {
        _peers = peers;
        _reductions = reductions;
        _log = log;
        _queue = new(peers.View, this);
        _addresses = new(peers.Cluster);
        _sites =
        [
            .. peers.Cluster.Sites.Select(
                (_, site) =>
                    Context.ActorSelection(new RootActorPath(_addresses[site]) / "user" / AkkaSiteTransport.ActorName)
            ),
        ];
    }

    public ITimerScheduler Timers { get; set; } = null!;

    /// <summary>
    /// The site that the present message is from, or −1. The transport has checked its sender's address.
    /// </summary>
    private int SendingSite => _addresses.Find(Sender.Path.Address);

    public static IActorRef Start(
        IActorRefFactory system,
        SitePeers peers,
        ReductionRegistry reductions,
        ILogger? log
    ) =>
        system.ActorOf(
            Props.Create<StandingActor>(peers, reductions, log).WithDispatcher(SiteSystem.ControlDispatcher),
            AkkaSiteTransport.ActorName
        );

    void IAttemptHost.Send(int site, StudyIntent intent) => _sites[site].Tell(intent, Self);

    void IAttemptHost.Start(QueuedAttempt attempt, NodeMasks masks, long id)
    {
        var (self, sites, program) = (Self, _sites, _requests[attempt.Attempt].Program);
        var control = new RunControl(new(), progress: null, CancellationToken.None) { Log = _log };
        var seat = new StudySeat(
            Array.IndexOf(attempt.Sites, _peers.View.Self),
            [.. attempt.Sites.Select(_peers.View.NameOf)],
            control,
            masks
        )
        {
            Reductions = _audited[attempt.Attempt],
            Id = id,
        };
        var node = new NodeSpec(seat.Node, seat.Graph, VirtualNodeCount: 1, Run);
        _started[attempt.Attempt] = (
            Context.ActorOf(
                AttemptActor.Props(
                    attempt.Attempt,
                    node,
                    (to, frame) => sites[attempt.Sites[to]].Tell(frame, self),
                    LinkTickInterval
                )
            ),
            attempt.Sites
        );
        _latest = attempt.Attempt;

        // The links outlive an error, so that all sites still get the sum from which it follows.
        async Routine<object> Run(ICommunicator links)
        {
            try
            {
                return await program.Run(seat, links);
            }
            catch (InputException error)
            {
                return error;
            }
        }
    }

    void IAttemptHost.End(QueuedAttempt attempt, object outcome)
    {
        _requests.Remove(attempt.Attempt, out var request);
        _audited.Remove(attempt.Attempt);
        request!.Outcome.TrySetResult(outcome);
        Timers.StartSingleTimer(
            attempt.Attempt,
            new Forget(attempt.Attempt),
            outcome is Answer or InputException { Refusal: not RefusalKind.None } ? Linger : TimeSpan.Zero
        );
    }

    protected override SupervisorStrategy SupervisorStrategy() =>
        Supervision.StopAndReport(error => _queue.End(_latest, error));

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Frame frame
                when _started.TryGetValue(frame.Attempt, out var attempt)
                    && (uint)frame.From < attempt.Sites.Length
                    && attempt.Sites[frame.From] == SendingSite:
                attempt.Actor.Tell(message, ActorRefs.NoSender);
                break;
            case StudyIntent intent when SendingSite is >= 0 and var site:
                _queue.OnIntent(site, intent);
                break;
            case RunStep request:
                Enqueue(request);
                break;
            case CancelStep cancel:
                _queue.End(cancel.Attempt, new Interruption("it was given up"));
                break;
            case NodeFinished finished:
                _queue.End(
                    _started.FirstOrDefault(attempt => attempt.Value.Actor.Equals(Sender)).Key,
                    finished.Outcome
                );
                break;
            case Forget forget:
                OnForget(forget.Attempt);
                break;
            case Tick:
                OnTick();
                break;
            default:
                return false;
        }

        return true;
    }

    private void Enqueue(RunStep request)
    {
        var attempt = request.Attempt.Attempt;
        if (attempt == 0 || _started.ContainsKey(attempt) || !_requests.TryAdd(attempt, request))
        {
            request.Outcome.TrySetResult(new Interruption("the number of the attempt is in use"));
            return;
        }

        if (!Timers.IsTimerActive(nameof(Tick)))
        {
            Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);
        }

        _audited[attempt] = _reductions.Begin(attempt, request.Topic);
        _queue.Add(request.Attempt);
    }

    private void OnForget(long attempt)
    {
        _reductions.End(attempt);
        if (_started.Remove(attempt, out var started))
        {
            Context.Stop(started.Actor);
        }
    }

    /// <summary>An idle site has no timer.</summary>
    private void OnTick()
    {
        _queue.Tick(TickInterval);
        foreach (var (attempt, request) in _requests)
        {
            request.Progress = _queue.ProgressOf(attempt);
        }

        if (_queue.IsEmpty)
        {
            Timers.Cancel(nameof(Tick));
        }
    }

    private sealed record Tick;

    private sealed record Forget(long Attempt);
}
