using Dvr.Analyses;
using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Graphs;

namespace Dvr.Nodes;

/// <summary>What a node actor needs to know. It knows nothing else about the program that it drives.</summary>
/// <param name="Index">The node's number.</param>
/// <param name="Graph">The network.</param>
/// <param name="VirtualNodeCount">The node's number of rows if each row gets an actor, and otherwise 1.</param>
/// <param name="Program">Starts the node's program.</param>
internal sealed record NodeSpec(
    int Index,
    Graph Graph,
    int VirtualNodeCount,
    Func<ICommunicator, Routine<object>> Program
)
{
    public int[] Neighbours => Graph.Neighbours(Index);

    public static NodeSpec For(NodeContext context)
    {
        var isPerSample = context.Options.VirtualNodes == VirtualNodes.PerSample;
        return new(
            context.Node,
            context.Graph,
            VirtualNodeCount: isPerSample ? context.Partition.Rows.Length : 1,
            async communicator => await NodeProgram.Run(context, communicator)
        );
    }
}
