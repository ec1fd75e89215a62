namespace Dvr.Training;

/// <summary>All that one node's program needs.</summary>
/// <param name="Node">The node's number.</param>
/// <param name="Graph">The network.</param>
/// <param name="Portion">Its rows.</param>
/// <param name="Options">The run's options.</param>
/// <param name="Steering">The clock, the user's cancellation and who is told of progress.</param>
internal sealed record Assignment(int Node, Graph Graph, Portion Portion, TrainingOptions Options, Steering Steering)
{
    /// <summary>Whether vectors cross a network, which raises the default τ.</summary>
    public bool OverNetwork { get; init; }

    /// <summary>Whether this node reports progress. One in each process does.</summary>
    public bool Reports { get; init; }

    /// <summary>Stores a checkpoint under its step, if the run keeps any.</summary>
    public Action<long, Action<Packer>>? Save { get; init; }

    /// <summary>Reads the checkpoint to go on from, if there is one.</summary>
    public Func<Unpacker>? Resume { get; init; }

    /// <summary>After sites were lost: reads what this one kept from before, if anything.</summary>
    public Func<Heritage?>? Inherit { get; init; }

    public NodeSpec Spec => new(Node, Graph, Options.VirtualNodes == VirtualNodes.PerSample ? Portion.Rows.Length : 1, port => new Course(this, port).Run());
}
