namespace Dvr.Nodes;

/// <summary>Where a neighbour takes sums and vectors: its own two actors, or the link to its site.</summary>
internal sealed record Neighbour(int Node, IActorRef Sums, IActorRef Gossip);

/// <summary>To the parent: this node's actors exist.</summary>
internal sealed record Born(Neighbour Self);

/// <summary>From the parent: the neighbours, in ascending order. The node's program starts.</summary>
internal sealed record Begin(Neighbour[] Neighbours);

/// <summary>To the parent: the program has ended, with the outcome that all nodes share.</summary>
internal sealed record Finished(Outcome Outcome);

/// <summary>To a virtual node: apply the rule to these rows of yours. Until it answers, it alone writes to θ.</summary>
internal sealed record TakeSteps(ReadOnlyMemory<int> Rows, StepRule Rule);

/// <summary>From a virtual node: done.</summary>
internal sealed record Stepped
{
    public static Stepped Instance { get; } = new();
}
