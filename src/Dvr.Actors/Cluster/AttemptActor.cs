using Akka.Actor;
using Dvr.Links;
using Dvr.Nodes;

namespace Dvr.Cluster;

/// <summary>
/// The parent of a site's node and its links during one attempt. The next attempt has new actors and a new number, so
/// no frame that is still on its way can reach it.
/// </summary>
/// <param name="attempt">The attempt's number.</param>
/// <param name="spec">The node.</param>
/// <param name="send">Sends a frame to the site of a neighbouring node.</param>
/// <param name="tickInterval">How often the links look for lost frames.</param>
internal sealed class AttemptActor(long attempt, NodeSpec spec, Action<int, Frame> send, TimeSpan tickInterval)
    : ActorBase
{
    private readonly Dictionary<int, IActorRef> _links = [];

    public static Props Props(long attempt, NodeSpec spec, Action<int, Frame> send, TimeSpan tickInterval) =>
        Akka.Actor.Props.Create<AttemptActor>(attempt, spec, send, tickInterval);

    protected override void PreStart() => Context.ActorOf(NodeActor.Props(spec), "node");

    protected override SupervisorStrategy SupervisorStrategy() => Supervision.Escalate;

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Frame frame:
                // A frame that arrives before the links exist is dropped, and its sender will send it again.
                if (frame.Attempt == attempt && _links.TryGetValue(frame.From, out var link))
                {
                    link.Tell(frame, ActorRefs.NoSender);
                }

                return true;
            case NodeReady ready:
                var neighbours = Array.ConvertAll(spec.Neighbours, neighbour => StartLink(ready.Endpoints, neighbour));
                Sender.Tell(new StartNode(neighbours), Self);
                return true;
            case NodeFinished:
                Context.Parent.Tell(message, Self);
                return true;
            default:
                return false;
        }
    }

    private NodeEndpoints StartLink(NodeEndpoints owner, int neighbour)
    {
        var link = Context.ActorOf(LinkActor.Props(attempt, owner, frame => send(neighbour, frame), tickInterval));
        _links[neighbour] = link;
        return new(neighbour, Reductions: link, Gossip: link);
    }
}
