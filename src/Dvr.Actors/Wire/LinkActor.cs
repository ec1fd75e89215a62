namespace Dvr.Wire;

/// <summary>Stands in for a neighbour at another site: the node's actors send to it as they would to the neighbour's own.</summary>
internal sealed class LinkActor : ActorBase, IWithTimers
{
    private readonly Link _link;

    public LinkActor(long attempt, Neighbour owner, Action<Frame> send, TimeSpan tick)
    {
        _link = new(attempt, owner.Node, send, letter => (letter is RoundVector ? owner.Gossip : owner.Sums).Tell(letter, ActorRefs.NoSender));
        Interval = tick;
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private TimeSpan Interval { get; }

    public static Props Props(long attempt, Neighbour owner, Action<Frame> send, TimeSpan tick) =>
        Akka.Actor.Props.Create<LinkActor>(attempt, owner, send, tick);

    protected override void PreStart() => Timers.StartPeriodicTimer(Tick.Instance, Tick.Instance, Interval);

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Frame frame:
                _link.Accept(frame);
                return true;
            case RoundVector vector:
                _link.Post(vector);
                return true;
            case SumPart part:
                _link.Post(FrameKind.Part, part.Sum, part.Parcel.ToBytes());
                return true;
            case SumVerdict verdict:
                _link.Post(FrameKind.Verdict, verdict.Sum, verdict.Parcel.ToBytes());
                return true;
            case Tick:
                _link.Tick();
                return true;
            default:
                return false;
        }
    }
}

internal sealed record Tick
{
    public static Tick Instance { get; } = new();
}
