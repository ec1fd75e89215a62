namespace Dvr.Nodes;

/// <summary>What one node is given.</summary>
/// <param name="Index">Its number.</param>
/// <param name="Graph">The network.</param>
/// <param name="RowActors">Its rows, if each gets an actor, or else 1.</param>
/// <param name="Program">What it runs.</param>
internal sealed record NodeSpec(int Index, Graph Graph, int RowActors, Func<IPort, Routine<Outcome>> Program);

/// <summary>
/// Drives one node's program: it hands local steps to its virtual nodes and exchanges to its gossip actor, and takes part in sums.
/// A fault here or in a child goes to the parent, since an actor restarted with fresh state would break the invariant.
/// </summary>
internal sealed class NodeActor : ActorBase, IPort
{
    private readonly NodeSpec _spec;
    private readonly TreeSums _sums;
    private readonly IActorRef _gossip;
    private readonly IActorRef[] _virtualNodes;
    private Neighbour[] _neighbours = [];
    private Routine<Outcome>? _program;
    private Routine<double[]>? _exchange;
    private (Routine Done, TakeSteps Left)? _steps;

    public NodeActor(NodeSpec spec)
    {
        _spec = spec;
        _sums = new(spec.Index, spec.Graph.Tree,
            (to, message) => _neighbours[Array.BinarySearch(spec.Graph.Neighbours(spec.Index), to)].Sums.Tell(message, ActorRefs.NoSender));
        _gossip = Context.ActorOf(GossipActor.Props(spec.Index, spec.Graph.Neighbours(spec.Index)), "gossip");
        _virtualNodes = [.. Enumerable.Range(0, spec.RowActors).Select(_ => Context.ActorOf(VirtualNodeActor.Props))];
        Context.Parent.Tell(new Born(new(spec.Index, Self, _gossip)), Self);
    }

    public static Props Props(NodeSpec spec) => Akka.Actor.Props.Create<NodeActor>(spec);

    public Routine Step(ReadOnlyMemory<int> rows, StepRule rule)
    {
        var done = new Routine();
        SendSteps(done, new(rows, rule));
        return done;
    }

    public Routine<double[]> Exchange(Exchange exchange, double[] vector, NodeClock clock)
    {
        _gossip.Tell(new BeginExchange(exchange, vector, clock), Self);
        return _exchange = new();
    }

    public Routine<TVerdict> Sum<TPart, TVerdict>(TPart part, Func<TPart, TPart, TPart> merge, Func<TPart, TVerdict> decide)
        where TPart : class, IPackable<TPart> where TVerdict : class, IPackable<TVerdict> => _sums.Start(part, merge, decide);

    protected override SupervisorStrategy SupervisorStrategy() => Faults.Escalate;

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Stepped when _steps is var (done, left):
                SendSteps(done, left);
                break;
            case Exchanged exchanged:
                _exchange!.Complete(exchanged.Vector);
                break;
            case SumPart part:
                _sums.Accept(part);
                break;
            case SumVerdict verdict:
                _sums.Accept(verdict);
                break;
            case Begin begin:
                _neighbours = begin.Neighbours;
                _gossip.Tell(new GossipPeers(Array.ConvertAll(_neighbours, neighbour => neighbour.Gossip)), Self);
                _program = _spec.Program(this);
                break;
            default:
                return false;
        }

        if (_program is { IsCompleted: true } ended)
        {
            _program = null;
            Context.Parent.Tell(new Finished(ended.GetResult()), Self);
        }

        return true;
    }

    /// <summary>Sends the next virtual node the run of rows that it owns.</summary>
    private void SendSteps(Routine done, TakeSteps left)
    {
        if (left.Rows.IsEmpty)
        {
            _steps = null;
            done.Complete();
            return;
        }

        var (owner, run) = _virtualNodes.Length == 1 ? (0, left.Rows.Length) : (left.Rows.Span[0], 1);
        _steps = (done, left with { Rows = left.Rows[run..] });
        _virtualNodes[owner].Tell(left with { Rows = left.Rows[..run] }, Self);
    }
}
