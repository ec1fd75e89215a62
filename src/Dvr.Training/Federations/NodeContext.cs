using Dvr.Checkpoints;
using Dvr.Graphs;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Preparation;
using Microsoft.Extensions.Logging;

namespace Dvr.Federations;

/// <summary>Everything that one node's program is given.</summary>
/// <param name="Node">The node's number.</param>
/// <param name="Graph">The network.</param>
/// <param name="Partition">The node's rows.</param>
/// <param name="Options">The run's options.</param>
/// <param name="Control">Real time, cancellation and progress reports.</param>
internal sealed record NodeContext(
    int Node,
    Graph Graph,
    Partition Partition,
    TrainingOptions Options,
    RunControl Control
)
{
    /// <summary>Whether vectors cross a real network, which raises the default τ.</summary>
    public bool IsOverNetwork { get; init; }

    /// <summary>Whether this node reports progress and writes to the log. One node in each process does.</summary>
    public bool IsReporter { get; init; }

    /// <summary>Stores and opens the node's checkpoints. It is null if the run keeps none.</summary>
    public CheckpointSeries? Checkpoints { get; init; }

    /// <summary>
    /// After sites were lost, this opens the furthest checkpoint from before, if there is one. Otherwise it is null.
    /// </summary>
    public Func<Sections?>? OpenEarlierCheckpoint { get; init; }

    /// <summary>Is told of each reduction, if the site keeps an audit file.</summary>
    public AttemptReductions? Reductions { get; init; }

    /// <summary>The keys and the rules of a masked run, and otherwise null.</summary>
    public NodeMasks? Masks { get; init; }

    /// <summary>The file that this node measures the model on. Only one node in a process has it.</summary>
    public TestFile? TestFile => IsReporter ? Control.TestFile : null;

    public ILogger? Log => IsReporter ? Control.Log : null;
}
