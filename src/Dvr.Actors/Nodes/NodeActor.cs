using Akka.Actor;
using Dvr.Collectives;
using Dvr.Packing;
using Dvr.Simulation;

namespace Dvr.Nodes;

/// <summary>
/// Drives one node's program, and does no arithmetic itself. It hands local steps to its virtual nodes and exchanges to
/// its gossip actor, and it passes reductions along the spanning tree.
/// </summary>
internal sealed class NodeActor : ActorBase, ICommunicator
{
    private readonly NodeSpec _spec;
    private readonly TreeReducer _reducer;
    private readonly IActorRef _gossip;
    private readonly IActorRef[] _virtualNodes;
    private NodeEndpoints[] _neighbours = [];
    private Routine<object>? _program;
    private Routine<double[]>? _pendingExchange;
    private (Routine Done, RunSteps Remaining)? _pendingSteps;

    public NodeActor(NodeSpec spec)
    {
        _spec = spec;
        _reducer = new(spec.Index, spec.Graph.Tree, SendToNeighbour);
        var inbox = new GossipInbox(spec.Neighbours);
        _gossip = Context.ActorOf(GossipActor.Props(spec.Index, spec.Neighbours, inbox), "gossip");
        _virtualNodes = new IActorRef[spec.VirtualNodeCount];
        for (var k = 0; k < _virtualNodes.Length; k++)
        {
            _virtualNodes[k] = Context.ActorOf(VirtualNodeActor.Props);
        }

        Context.Parent.Tell(new NodeReady(new NodeEndpoints(spec.Index, Self, _gossip) { Inbox = inbox }), Self);
    }

    public static Props Props(NodeSpec spec) => Akka.Actor.Props.Create<NodeActor>(spec);

    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule)
    {
        var done = new Routine();
        SendNextSteps(done, new RunSteps(rows, rule));
        return done;
    }

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock)
    {
        _pendingExchange = new();
        _gossip.Tell(new BeginExchange(exchange, vector, clock), Self);
        return _pendingExchange;
    }

    public Routine<TResult> AllMerge<TPart, TResult>(
        Subject subject,
        TPart part,
        Func<TPart, TPart, TPart> merge,
        Func<TPart, TResult> decide
    )
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult> => _reducer.Start(part, merge, decide);

    protected override SupervisorStrategy SupervisorStrategy() => Supervision.Escalate;

    /// <summary>Completing a routine runs the program up to its next wait, right here on this actor's thread.</summary>
    protected override bool Receive(object message)
    {
        switch (message)
        {
            case StepsCompleted when _pendingSteps is var (done, remaining):
                SendNextSteps(done, remaining);
                break;
            case ExchangeCompleted completed:
                _pendingExchange!.Complete(completed.Vector);
                break;
            case ReductionPart part:
                _reducer.Accept(part);
                break;
            case ReductionResult result:
                _reducer.Accept(result);
                break;
            case StartNode start:
                _neighbours = start.Neighbours;
                _gossip.Tell(
                    new SetGossipPeers(
                        Array.ConvertAll(_neighbours, neighbour => new GossipPeer(neighbour.Gossip, neighbour.Inbox))
                    ),
                    Self
                );
                _program = _spec.Program(this);
                break;
            default:
                return false;
        }

        if (_program is { IsCompleted: true } ended)
        {
            _program = null;
            Context.Parent.Tell(new NodeFinished(ended.GetResult()), Self);
        }

        return true;
    }

    private void SendToNeighbour(int neighbour, object message)
    {
        var position = Array.BinarySearch(_spec.Neighbours, neighbour);
        _neighbours[position].Reductions.Tell(message, ActorRefs.NoSender);
    }

    /// <summary>
    /// A pooled virtual node gets all the remaining rows at once. Otherwise the next row goes to its own actor.
    /// </summary>
    private void SendNextSteps(Routine done, RunSteps remaining)
    {
        var rows = remaining.Rows;
        if (rows.IsEmpty)
        {
            _pendingSteps = null;
            done.Complete();
            return;
        }

        var isPooled = _virtualNodes.Length == 1;
        var owner = _virtualNodes[isPooled ? 0 : rows.Span[0]];
        var count = isPooled ? rows.Length : 1;
        _pendingSteps = (done, remaining with { Rows = rows[count..] });
        owner.Tell(remaining with { Rows = rows[..count] }, Self);
    }
}

/// <summary>
/// Where a node receives reductions and vectors. For a node at another site, both are the link to that site.
/// </summary>
internal sealed record NodeEndpoints(int Node, IActorRef Reductions, IActorRef Gossip)
{
    /// <summary>It is null for a link to another site.</summary>
    public GossipInbox? Inbox { get; init; }
}

/// <summary>To the parent: this node's actors exist.</summary>
internal sealed record NodeReady(NodeEndpoints Endpoints);

/// <summary>From the parent: start the program. The neighbours are in ascending order.</summary>
internal sealed record StartNode(NodeEndpoints[] Neighbours);

/// <summary>To the parent: the program has ended, with the outcome that all nodes share.</summary>
internal sealed record NodeFinished(object Outcome);

/// <summary>
/// To a virtual node: apply the rule to these rows. Until it answers, nothing else may touch the node's vector.
/// </summary>
internal sealed record RunSteps(ReadOnlyMemory<int> Rows, LocalStepRule Rule);

/// <summary>From a virtual node: the steps are done.</summary>
internal sealed record StepsCompleted
{
    public static StepsCompleted Instance { get; } = new();
}

/// <summary>Takes the local steps on the rows that it owns, which are all of a node's rows or just one.</summary>
internal sealed class VirtualNodeActor : ActorBase
{
    public static Props Props { get; } = Props.Create<VirtualNodeActor>();

    protected override bool Receive(object message)
    {
        if (message is not RunSteps steps)
        {
            return false;
        }

        steps.Rule(steps.Rows.Span);
        Sender.Tell(StepsCompleted.Instance, Self);
        return true;
    }
}
