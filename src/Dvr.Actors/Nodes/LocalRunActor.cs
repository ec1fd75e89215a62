using Akka.Actor;

namespace Dvr.Nodes;

/// <summary>
/// The parent of all nodes of a run in one process. It introduces neighbours to each other, and then waits for the end.
/// No training message passes through it.
/// </summary>
internal sealed class LocalRunActor(NodeSpec[] specs, TaskCompletionSource<object> ended) : ActorBase
{
    private readonly NodeEndpoints[] _endpoints = new NodeEndpoints[specs.Length];
    private Exception? _firstError;
    private int _readyCount;
    private int _finishedCount;

    public static Task<object> Run(IActorRefFactory system, NodeSpec[] specs)
    {
        var ended = new TaskCompletionSource<object>(TaskCreationOptions.RunContinuationsAsynchronously);
        system.ActorOf(Props.Create<LocalRunActor>(specs, ended));
        return ended.Task;
    }

    protected override void PreStart()
    {
        foreach (var spec in specs)
        {
            Context.ActorOf(NodeActor.Props(spec), Invariant($"node-{spec.Index}"));
        }
    }

    /// <summary>An error is reported only here, when no node can still be writing a checkpoint.</summary>
    protected override void PostStop() =>
        ended.TrySetException(
            _firstError ?? new TrainingException("the actor system stopped before the run had ended.")
        );

    protected override SupervisorStrategy SupervisorStrategy() =>
        Supervision.StopAndReport(error =>
        {
            _firstError ??= error;
            Context.Stop(Self);
        });

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case NodeReady ready:
                _endpoints[ready.Endpoints.Node] = ready.Endpoints;
                _readyCount++;
                if (_readyCount == specs.Length)
                {
                    StartAllNodes();
                }

                return true;
            case NodeFinished finished:
                _finishedCount++;
                if (_finishedCount == specs.Length)
                {
                    ended.TrySetResult(finished.Outcome);
                    Context.Stop(Self);
                }

                return true;
            default:
                return false;
        }
    }

    private void StartAllNodes()
    {
        foreach (var spec in specs)
        {
            var neighbours = Array.ConvertAll(spec.Neighbours, neighbour => _endpoints[neighbour]);
            _endpoints[spec.Index].Reductions.Tell(new StartNode(neighbours), Self);
        }
    }
}
