using Dvr.Checkpoints;
using Dvr.Common;
using Dvr.Masking;
using Dvr.Options;
using Dvr.Preparation;

namespace Dvr.Federations;

/// <summary>
/// Lays out a run whose nodes are all in this process: the graph, each node's rows, and the checkpoints.
/// </summary>
internal static class LocalRun
{
    private const int DefaultNodes = 4;

    /// <summary>A single data set is divided over the nodes. Several data sets get one node each.</summary>
    public static int NodeCount(int datasets, TrainingOptions options)
    {
        if (datasets == 1)
        {
            return options.Nodes ?? options.Topology.FixedNodes ?? (options.IsSurvival ? 1 : DefaultNodes);
        }

        if (datasets is 0 or > Limits.Nodes)
        {
            throw new InputException(Invariant($"a run takes from 1 to {Limits.Nodes} data sets."));
        }

        if (options.Nodes is { } nodes && nodes != datasets)
        {
            throw new InputException(
                Invariant($"each of the {datasets} files is one node, so nodes cannot be {nodes}; leave it out.")
            );
        }

        return datasets;
    }

    public static NodeContext[] CreateContexts(IReadOnlyList<Dataset> data, TrainingOptions options, RunControl control)
    {
        var graph = RunPreparation.BuildGraph(NodeCount(data.Count, options), options);
        RunPreparation.RequireRowActors(data.Sum(set => (long)set.Count), options);
        var isDivided = data.Count == 1;
        var partitions = isDivided
            ? Partition.Divide(data[0], graph.NodeCount, options.Split, options.Seed)
            : [.. data.Select(Partition.Whole)];
        var keys = options.Mask ? PairKeys.Draw(graph.NodeCount) : null;
        var contexts = partitions
            .Select(
                (partition, node) =>
                    new NodeContext(node, graph, partition, options, control)
                    {
                        IsReporter = node == 0,
                        Masks = keys is null ? null : new(keys[node], PoolRules.Of(options)),
                    }
            )
            .ToArray();
        if (options.CheckpointDirectory is not { } folder)
        {
            return contexts;
        }

        var split = new Setting("split", isDivided ? KebabCase.Of(options.Split) : "a file for each node");
        return AttachCheckpoints(
            contexts,
            new FolderBlobStore(folder),
            [.. RunSettings.OfComputation(options, graph), split, RunSettings.Of(RunOptions.MinCount, options)],
            control
        );
    }

    private static NodeContext[] AttachCheckpoints(
        NodeContext[] contexts,
        IBlobStore blobs,
        Setting[] settings,
        RunControl control
    )
    {
        const long Lineage = 0;
        var stores = Array.ConvertAll(contexts, StoreOf);
        var resumeFrom = CheckpointId.NewestCommon(
            stores.Select(store => store.ListCheckpoints(control.Notify)),
            Lineage
        );
        if (resumeFrom is not null)
        {
            control.Notify(resumeFrom.ResumeNotice);
        }

        return
        [
            .. contexts.Zip(stores, (context, store) => context with { Checkpoints = new(store, Lineage, resumeFrom) }),
        ];

        CheckpointStore StoreOf(NodeContext context) =>
            new(new RunRecordStore(blobs, settings, context.Partition.Data), Invariant($"node-{context.Node}"));
    }
}
