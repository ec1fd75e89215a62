using Dvr.Files;
using Dvr.Packing;

namespace Dvr.Checkpoints;

/// <summary>
/// One node's checkpoints. It keeps the two newest. No node is ever more than one checkpoint ahead of another, so there
/// is always one that all nodes have.
/// </summary>
/// <param name="records">Where they are stored.</param>
/// <param name="owner">The node's or site's name, with which the names of its files begin.</param>
internal sealed class CheckpointStore(RunRecordStore records, string owner)
{
    private IEnumerable<string> OwnNames => records.Blobs.Names(owner + ".");

    /// <summary>The checkpoints that can be read. Each damaged one is reported to <paramref name="warn"/>.</summary>
    /// <exception cref="InputException">One is from other data, other settings or a newer release.</exception>
    public List<CheckpointId> ListCheckpoints(Action<string>? warn = null)
    {
        var ids = new List<CheckpointId>();
        foreach (var name in OwnNames)
        {
            if (CheckpointId.FromFileName(name) is not { } id)
            {
                continue;
            }

            if (records.Open(name) is not null)
            {
                ids.Add(id);
            }
            else if (records.IsDamaged(name))
            {
                warn?.Invoke($"{records.Blobs.Describe(name)} is damaged, and is passed over.");
            }
        }

        return ids;
    }

    public void Write(CheckpointId id, Sections progress, CheckpointId? previous)
    {
        var name = id.FileName(owner);
        records.Write(name, progress);
        DeleteAllBut(name, previous?.FileName(owner));
    }

    /// <summary>The furthest checkpoint of any lineage, from which a run with fewer sites can start.</summary>
    public Sections? OpenFurthest()
    {
        var furthest = ListCheckpoints().MaxBy(id => id.Position.Value);
        return furthest is null ? null : records.Open(furthest.FileName(owner));
    }

    public Sections Open(CheckpointId id) =>
        records.Open(id.FileName(owner))
        ?? throw new TrainingException("a checkpoint changed while it was being read; run the same command again.");

    public void DeleteThoseOfOtherRuns()
    {
        var own = ListCheckpoints();
        foreach (var name in OwnNames.Where(name => CheckpointId.FromFileName(name) is { } id && !own.Contains(id)))
        {
            records.Blobs.Delete(name);
        }
    }

    /// <summary>A process that is killed while it writes a checkpoint leaves such a temporary file.</summary>
    private static bool IsAbandoned(string name) =>
        name.Contains(".checkpoint.", StringComparison.Ordinal)
        && name.EndsWith(AtomicFile.TemporarySuffix, StringComparison.Ordinal);

    private void DeleteAllBut(string newest, string? previous)
    {
        foreach (var name in OwnNames)
        {
            var isCheckpoint = CheckpointId.FromFileName(name) is not null || IsAbandoned(name);
            if (isCheckpoint && name != newest && name != previous)
            {
                records.Blobs.Delete(name);
            }
        }
    }
}

/// <summary>One node's checkpoints during one attempt.</summary>
/// <param name="store">Where they are stored.</param>
/// <param name="lineage">The lineage that they are saved under.</param>
/// <param name="resumeFrom">The checkpoint that the attempt resumes from, if any.</param>
internal sealed class CheckpointSeries(CheckpointStore store, long lineage, CheckpointId? resumeFrom)
{
    private CheckpointId? _latest;

    /// <summary>The checkpoint to resume from, or null if the attempt starts from the beginning.</summary>
    public Sections? OpenResumed() => resumeFrom is null ? null : store.Open(resumeFrom);

    public void Save(RunPosition position, Sections progress)
    {
        var id = new CheckpointId(lineage, position);
        store.Write(id, progress, previous: _latest ?? resumeFrom);
        _latest = id;
    }
}
