using Dvr.Analyses;
using Dvr.Checkpoints;
using Dvr.Federations;
using Dvr.Results;

namespace Dvr.Tests;

/// <summary>Runs the nodes' programs from a plain loop, and keeps every checkpoint that they save.</summary>
internal sealed class LockstepRun(IReadOnlyList<Dataset> data, TrainingOptions options)
{
    private readonly UndeletingBlobs _blobs = new();

    /// <summary>The checkpoints so far, in the order of the run.</summary>
    public List<CheckpointId> Checkpoints => [.. StoreOf(node: 0).ListCheckpoints().OrderBy(id => id.Position.Value)];

    /// <summary>The outcome at each node.</summary>
    public RunOutcome[] Run(CheckpointId? resumeFrom = null, IEnumerable<FollowUp>? followUps = null)
    {
        var savingAlways = options with { CheckpointInterval = TimeSpan.Zero };
        var nodes = LocalRun.CreateContexts(
            data,
            savingAlways,
            new(savingAlways, progress: null, CancellationToken.None)
        );
        var network = new LockstepNetwork(nodes[0].Graph);
        return network.Run(node =>
            NodeProgram.Run(
                nodes[node] with
                {
                    Checkpoints = new(StoreOf(node), lineage: 0, resumeFrom),
                },
                network.Communicators[node],
                followUps
            )
        );
    }

    private CheckpointStore StoreOf(int node) =>
        new(new RunRecordStore(_blobs, [], data: null), Invariant($"node-{node}"));

    private sealed class UndeletingBlobs : IBlobStore
    {
        private readonly MemoryBlobStore _blobs = new();

        public IEnumerable<string> Names(string prefix) => _blobs.Names(prefix);

        public string Describe(string name) => name;

        public byte[]? Read(string name) => _blobs.Read(name);

        public void Write(string name, ReadOnlyMemory<byte> bytes) => _blobs.Write(name, bytes);

        public void Delete(string name) { }
    }
}
