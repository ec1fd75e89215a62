using Dvr.Analyses;
using Dvr.Common;
using Dvr.Files;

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

    /// <summary>
    /// Lets a node save checkpoints under this lineage, and resume from <paramref name="resumeFrom"/> if given.
    /// </summary>
    public NodeContext Attach(NodeContext context, long lineage, CheckpointId? resumeFrom)
    {
        var previousName = resumeFrom?.FileName(owner);
        return context with
        {
            SaveCheckpoint = Save,
            OpenCheckpoint = resumeFrom is null ? null : () => Open(resumeFrom),
        };

        void Save(RunPosition position, Action<Sections> addSections)
        {
            var name = new CheckpointId(lineage, position).FileName(owner);
            var sections = new Sections();
            addSections(sections);
            records.Write(name, sections);
            DeleteAllBut(name, previousName);
            previousName = name;
        }
    }

    /// <summary>
    /// What a run with fewer sites can start from. It comes from the furthest checkpoint of any lineage.
    /// </summary>
    public WarmStart? LoadWarmStart()
    {
        var furthest = ListCheckpoints().MaxBy(id => id.Position.Value);
        var body = furthest is null ? null : records.Open(furthest.FileName(owner));
        return body is null ? null : body.Read<ProgramState>("program").ToWarmStart();
    }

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

    private Sections Open(CheckpointId id) =>
        records.Open(id.FileName(owner))
        ?? throw new TrainingException("a checkpoint changed while it was being read; run the same command again.");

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
