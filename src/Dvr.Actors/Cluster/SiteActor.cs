using System.Diagnostics;
using Akka.Remote;

namespace Dvr.Cluster;

/// <summary>A site's one public actor. It trades statuses with the other sites, and starts and stops attempts as the muster says.</summary>
internal sealed class SiteActor : ActorBase, IWithTimers
{
    private const string ActorName = "site";

    /// <summary>The beats that a site stays after it may leave, so that its last words get out.</summary>
    private const int LastBeats = 2;

    private static readonly TimeSpan LinkTick = TimeSpan.FromMilliseconds(50);

    private readonly Site _site;
    private readonly Task<Portion> _loading;
    private readonly TaskCompletionSource<bool> _ended;
    private readonly Membership _membership;
    private readonly Muster _muster;

    /// <summary>Each site's actor, as it last introduced itself. Link actors read this too.</summary>
    private readonly IActorRef?[] _peers;

    private (long Call, IActorRef Actor)? _attempt;
    private ResultFetch? _fetch;
    private ReadOnlyMemory<byte> _lastSaid;
    private long _lastBeat = Stopwatch.GetTimestamp();
    private long _sequence;
    private int _leavingBeats;

    public SiteActor(Site site, Task<Portion> loading, TaskCompletionSource<bool> ended)
    {
        (_site, _loading, _ended) = (site, loading, ended);
        _membership = new(Akka.Cluster.Cluster.Get(Context.System), site.Cluster, site.Roll);
        _muster = new(site.Roll, _membership.Incarnation);
        _peers = new IActorRef?[site.Roll.Configured];
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private Council Council => _site.Council;

    private Roll Roll => _site.Roll;

    /// <summary>Gives true when the site is done, and false when it needs a new actor system.</summary>
    public static Task<bool> Run(IActorRefFactory system, Site site, Task<Portion> loading)
    {
        var ended = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        system.ActorOf(Props.Create<SiteActor>(site, loading, ended).WithDispatcher(SiteSystem.ControlDispatcher), ActorName);
        return ended.Task;
    }

    protected override void PreStart()
    {
        Context.System.EventStream.Subscribe(Self, typeof(ThisActorSystemQuarantinedEvent));
        Timers.StartPeriodicTimer(Tick.Instance, Tick.Instance, TimeSpan.Zero, SiteSystem.Beat(_site.Cluster));
        _loading.PipeTo(Self, failure: error => new Status.Failure(_site.WantsToStop ? new OperationCanceledException() : error));
    }

    protected override void PostStop() => _ended.TrySetResult(false);

    protected override SupervisorStrategy SupervisorStrategy() => Faults.Report(_site.Fail);

    protected override bool Receive(object message)
    {
        if (message is Frame)
        {
            _attempt?.Actor.Tell(message, ActorRefs.NoSender);
            return true;
        }

        try
        {
            Handle(message);
            Reconcile();
        }
        catch (Exception error)
        {
            _site.Fail(Faults.Explain(error));
        }

        Speak(always: message is Tick);
        return true;
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case Tick:
                Beat();
                break;
            case SiteStatus status when Council.Hear(status) is >= 0 and var site:
                _peers[site] = Sender;
                _membership.Heard(site, _site.Now);
                break;
            case ForeignVersion foreign:
                Council.Mismatch(Invariant(
                    $"the site at {Sender.Path.Address.Host}:{Sender.Path.Address.Port} has protocol version {foreign.Version}, ")
                    + Invariant($"and this one {WireSerializer.Version}; install the same release everywhere."));
                break;
            case Portion portion when !_site.IsLoaded && _site.Adopt(portion) is { } earlier:
                Store(earlier);
                break;
            case Finished finished when _attempt?.Actor.Equals(Sender) == true:
                Store(_site.Wrap(finished.Outcome));
                break;
            case ResultPiece { Length: 0 } request when request.From(_site.PackedResult, Council.Result) is { } piece:
                Sender.Tell(piece, Self);
                break;
            case ResultPiece { Length: > 0 } piece when _fetch is { Result: null } && _fetch.Accept(piece):
                Fetched(_fetch);
                break;
            case ResultStored stored:
                Council.Stored(stored.Hash, stored.KnownToStand);
                break;
            case Status.Failure { Cause: not OperationCanceledException } failure:
                _site.Fail(failure.Cause is IOException disk ? new TrainingException(disk.Message, disk) : Faults.Explain(failure.Cause));
                break;
            case Terminated:
                _attempt = null;
                break;
            case ThisActorSystemQuarantinedEvent:
                Renew();
                break;
            default:
                break;
        }
    }

    private void Beat()
    {
        var (beat, elapsed) = (SiteSystem.Beat(_site.Cluster), Stopwatch.GetElapsedTime(_lastBeat));
        (_site.Now, _lastBeat) = (_site.Now + (elapsed < 3 * beat ? elapsed : 3 * beat), Stopwatch.GetTimestamp());
        if (Council.Stage < Stage.Stored && !_membership.Maintain(_site.Now))
        {
            Renew();
        }

        Council.Tick(_site.Now, _membership.IsPresent);
        AskForResult();

        // While an attempt can move, a wish to stop goes through its sums. Otherwise the site says so itself, and does not stay.
        var impatient = _site.WantsToStop && (_site.Result is null
            ? _attempt is null || !Roll.Others.All(_membership.IsPresent)
            : Council.Stage >= Stage.Stored && _site.Result.Outcome.Ending is not (Ending.Cancelled or Ending.TimeLimit));
        if (impatient && _site.Result is null && Council.Stage == Stage.Begun)
        {
            Council.Fail(new(FaultKind.Stopped, $"site {Roll.Names([Roll.Self])} was stopped"), staying: false);
        }

        if ((Council.MayLeave || impatient) && ++_leavingBeats > LastBeats)
        {
            _ended.TrySetResult(true);
        }
    }

    /// <summary>From any site that has stored it, a different one from beat to beat, since one of them may be gone.</summary>
    private void AskForResult()
    {
        int[] holders = [.. Roll.Others.Where(site => Roll.Heard[site]?.Result is not (null or 0) && _peers[site] is not null)];
        if (_site.IsLoaded && _site.Result is null && holders.Length > 0)
        {
            var holder = holders[_sequence % holders.Length];
            _fetch = _fetch?.Request.Hash == Roll.Heard[holder]!.Result ? _fetch : new(Roll.Heard[holder]!.Result);
            _peers[holder]!.Tell(_fetch.Request, Self);
        }
    }

    private void Reconcile()
    {
        _site.Record();
        if (Council.Stage >= Stage.Stored || _site.Result is not null)
        {
            StopAttempt(when: Council.Stage == Stage.Failed);
            return;
        }

        if (_attempt is null && _site.IsLoaded && _muster.NeedsAnswer)
        {
            _muster.Answer(_site.Checkpoints());
        }

        _muster.Conduct(Roll.Others.All(_membership.IsPresent), _site.DataDigest);
        var order = _muster.Attempt;
        StopAttempt(when: _attempt?.Call != order?.Call);
        if (_attempt is null && order is not null)
        {
            var sites = Roll.Sites;
            Council.Begin();
            _attempt = (order.Call, Context.Watch(Context.ActorOf(AttemptActor.Props(order.Call, _site.Assign(order), Send, LinkTick))));

            void Send(int node, Frame frame)
            {
                _site.Count(frame);
                _peers[sites[node]]?.Tell(frame, ActorRefs.NoSender);
            }
        }
    }

    /// <summary>Every beat, and at once when there is news.</summary>
    private void Speak(bool always)
    {
        var status = _muster.Describe(new(_site.Cluster.Sites[Roll.Self].Name, Council.Settings, _membership.Incarnation, Roll.Roster)
        {
            Stage = Council.Stage,
            Members = _membership.Members,
            DataDigest = _site.DataDigest,
            Result = Council.Result,
            Fault = Council.Fault,
        });
        var said = Packer.Bytes(status);
        if (always || !said.Span.SequenceEqual(_lastSaid.Span))
        {
            (_lastSaid, status) = (said, status with { Sequence = ++_sequence, BytesSent = _site.BytesSent });
            foreach (var site in Enumerable.Range(0, Roll.Configured).Where(site => site != Roll.Self))
            {
                Context.ActorSelection(new RootActorPath(SiteSystem.AddressOf(_site.Cluster, site)) / "user" / ActorName).Tell(status, Self);
            }
        }
    }

    private void Fetched(ResultFetch fetch)
    {
        if (fetch.Result is null)
        {
            Sender.Tell(fetch.Request, Self);
        }
        else
        {
            Store(fetch.Result);
        }
    }

    private void Store(SiteResult result)
    {
        if (_site.Result is null && Council.Stage < Stage.Stored)
        {
            _site.Store(result).PipeTo(Self);
        }
    }

    private void StopAttempt(bool when)
    {
        if (when && _attempt is var (_, actor))
        {
            Context.Stop(actor);
        }
    }

    /// <summary>Not while a result is being stored: the word that it is done would go to this actor.</summary>
    private void Renew()
    {
        if (_site.Result is null || Council.Stage >= Stage.Stored)
        {
            _ended.TrySetResult(false);
        }
    }
}
