namespace Dvr.Nodes;

/// <summary>A whole network in one process. It introduces the neighbours to each other and waits; no training message passes through it.</summary>
internal sealed class RunActor(NodeSpec[] specs, TaskCompletionSource<Outcome> ended) : ActorBase
{
    private readonly Neighbour[] _nodes = new Neighbour[specs.Length];
    private Exception? _fault;
    private int _born;
    private int _finished;

    public static Task<Outcome> Run(IActorRefFactory system, NodeSpec[] specs)
    {
        var ended = new TaskCompletionSource<Outcome>(TaskCreationOptions.RunContinuationsAsynchronously);
        system.ActorOf(Props.Create<RunActor>(specs, ended));
        return ended.Task;
    }

    protected override void PreStart() => Array.ForEach(specs, spec => Context.ActorOf(NodeActor.Props(spec), Invariant($"node-{spec.Index}")));

    /// <summary>A fault is reported only here, when no node can still be writing a checkpoint.</summary>
    protected override void PostStop() => ended.TrySetException(_fault ?? new TrainingException("the actor system stopped before the run had ended."));

    protected override SupervisorStrategy SupervisorStrategy() => Faults.Report(error =>
    {
        _fault ??= error;
        Context.Stop(Self);
    });

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Born born:
                _nodes[born.Self.Node] = born.Self;
                if (++_born == specs.Length)
                {
                    Array.ForEach(specs,
                        spec => _nodes[spec.Index].Sums.Tell(new Begin(Array.ConvertAll(spec.Graph.Neighbours(spec.Index), other => _nodes[other])), Self));
                }

                return true;
            case Finished finished:
                if (++_finished == specs.Length)
                {
                    ended.TrySetResult(finished.Outcome);
                    Context.Stop(Self);
                }

                return true;
            default:
                return false;
        }
    }
}
