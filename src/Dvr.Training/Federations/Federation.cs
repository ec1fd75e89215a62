using Dvr.Collectives;
using Dvr.Masking;
using Dvr.Simulation;
using Microsoft.Extensions.Logging;

namespace Dvr.Federations;

/// <summary>
/// A question that all nodes answer together, such as a fit, a cross-validation or a table of counts. Every node runs
/// the same code on its own rows, and gets the same result.
/// </summary>
internal interface IAnalysis<TResult>
{
    Routine<TResult> Run(Federation federation, PreparedData data);
}

/// <summary>
/// The nodes of a run, as one of them sees them: who they are, and the gate to them. Any number of analyses can run on
/// it, one after another. An actor or a plain loop can serve its links.
/// </summary>
internal sealed class Federation
{
    private Federation(NodeContext node, Gate gate, RunProgress progress)
    {
        Node = node;
        Gate = gate;
        Progress = progress;
    }

    public NodeContext Node { get; }

    public Gate Gate { get; }

    public RunProgress Progress { get; }

    public TrainingOptions Options => Node.Options;

    /// <summary>
    /// Starts from the node's checkpoint, or from what the sites have kept after a loss, or from nothing.
    /// </summary>
    public static async Routine<Federation> Join(NodeContext node, ICommunicator links)
    {
        var gate = OpenGate(links, node.Log, node.Reductions, node.Masks);
        if (node.Checkpoints?.OpenResumed() is { } checkpoint)
        {
            return new(node, gate, new(node, checkpoint) { IsResumed = true });
        }

        WarmStart? kept = null;
        if (node.OpenEarlierCheckpoint is { } open)
        {
            kept = await WarmStart.Agree(gate, open() is { } earlier ? WarmStart.Of(earlier) : null);
        }

        return new(node, gate, new(node, kept?.ToProgress() ?? new()));
    }

    /// <summary>The gate alone, for an analysis that fits no model, and so has no progress to keep.</summary>
    public static Gate OpenGate(ICommunicator links, ILogger? log, AttemptReductions? audited, NodeMasks? masks)
    {
        return new Gate(links, log, audited, masks?.Keys);
    }

    /// <summary>
    /// This node with no others, for analyses of its own rows. Nothing leaves it, and nothing is saved.
    /// </summary>
    public Federation Alone(TrainingOptions options)
    {
        var node = new NodeContext(
            Node: 0,
            Topology.Complete.Build(1, options.Seed),
            Node.Partition,
            options with
            {
                Mask = false,
            },
            Node.Control
        );
        return new(node, new(SoloCommunicator.Instance, log: null, audited: null), new(node, new()));
    }

    /// <summary>The simulated time of some sums that carry only a few numbers.</summary>
    public double TimeOfSums(long count, double tau) => count * SumCost.UpAndDown(Node.Graph, Options.Network, tau);
}
