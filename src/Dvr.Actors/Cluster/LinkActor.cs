using Akka.Actor;
using Dvr.Collectives;
using Dvr.Links;
using Dvr.Nodes;

namespace Dvr.Cluster;

/// <summary>
/// Represents a neighbour that is at another site. The node's actors send to it as they would to that neighbour's own
/// actors, and it passes their messages through a reliable link.
/// </summary>
internal sealed class LinkActor : ActorBase, IWithTimers
{
    private readonly NodeEndpoints _owner;
    private readonly ReliableLink _link;
    private readonly TimeSpan _tickInterval;

    public LinkActor(long attempt, NodeEndpoints owner, Action<Frame> send, TimeSpan tickInterval)
    {
        _owner = owner;
        _link = new(attempt, owner.Node, send, DeliverToOwner);
        _tickInterval = tickInterval;
    }

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(long attempt, NodeEndpoints owner, Action<Frame> send, TimeSpan tickInterval) =>
        Akka.Actor.Props.Create<LinkActor>(attempt, owner, send, tickInterval);

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), _tickInterval);

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Frame frame:
                _link.Receive(frame);
                return true;
            case RoundVector vector:
                _link.Send(vector);
                return true;
            case ReductionPart part:
                _link.Send(part);
                return true;
            case ReductionResult result:
                _link.Send(result);
                return true;
            case Tick:
                _link.Tick();
                return true;
            default:
                return false;
        }
    }

    private void DeliverToOwner(object message)
    {
        var receiver = message is RoundVector ? _owner.Gossip : _owner.Reductions;
        receiver.Tell(message, ActorRefs.NoSender);
    }

    private sealed record Tick;
}
