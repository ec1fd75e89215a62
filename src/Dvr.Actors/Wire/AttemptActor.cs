namespace Dvr.Wire;

/// <summary>
/// One site's node and its links, for one attempt. An attempt runs until it ends or a site restarts; the next has new actors and a new
/// number, so nothing that is still on its way can reach it.
/// </summary>
/// <param name="attempt">The attempt's number.</param>
/// <param name="spec">The node.</param>
/// <param name="send">Puts a frame on the wire to a neighbour.</param>
/// <param name="tick">How often links look for lost frames.</param>
internal sealed class AttemptActor(long attempt, NodeSpec spec, Action<int, Frame> send, TimeSpan tick) : ActorBase
{
    private readonly Dictionary<int, IActorRef> _links = [];

    public static Props Props(long attempt, NodeSpec spec, Action<int, Frame> send, TimeSpan tick) =>
        Akka.Actor.Props.Create<AttemptActor>(attempt, spec, send, tick);

    protected override void PreStart() => Context.ActorOf(NodeActor.Props(spec), "node");

    protected override SupervisorStrategy SupervisorStrategy() => Faults.Escalate;

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Frame frame:
                // A frame that comes before the links exist is dropped like any other, and sent again.
                if (frame.Attempt == attempt && _links.TryGetValue(frame.From, out var link))
                {
                    link.Tell(frame, ActorRefs.NoSender);
                }

                return true;
            case Born born:
                var neighbours = spec.Graph.Neighbours(spec.Index);
                foreach (var other in neighbours)
                {
                    _links[other] = Context.ActorOf(LinkActor.Props(attempt, born.Self, frame => send(other, frame), tick));
                }

                Sender.Tell(new Begin(Array.ConvertAll(neighbours, other => new Neighbour(other, _links[other], _links[other]))), Self);
                return true;
            case Finished:
                Context.Parent.Tell(message, Self);
                return true;
            default:
                return false;
        }
    }
}
