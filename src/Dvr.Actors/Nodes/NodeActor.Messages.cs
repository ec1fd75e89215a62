using Akka.Actor;
using Dvr.Collectives;
using Dvr.Results;

namespace Dvr.Nodes;

/// <summary>
/// Where a node receives reductions and vectors. For a node at another site, both are the link to that site.
/// </summary>
internal sealed record NodeEndpoints(int Node, IActorRef Reductions, IActorRef Gossip);

/// <summary>To the parent: this node's actors exist.</summary>
internal sealed record NodeReady(NodeEndpoints Endpoints);

/// <summary>From the parent: start the program. The neighbours are in ascending order.</summary>
internal sealed record StartNode(NodeEndpoints[] Neighbours);

/// <summary>To the parent: the program has ended, with the outcome that all nodes share.</summary>
internal sealed record NodeFinished(RunOutcome Outcome);

/// <summary>
/// To a virtual node: apply the rule to these rows. Until it answers, nothing else may touch the node's vector.
/// </summary>
internal sealed record RunSteps(ReadOnlyMemory<int> Rows, LocalStepRule Rule);

/// <summary>From a virtual node: the steps are done.</summary>
internal sealed record StepsCompleted
{
    public static StepsCompleted Instance { get; } = new();
}
