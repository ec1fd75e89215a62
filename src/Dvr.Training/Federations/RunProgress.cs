using Dvr.Checkpoints;
using Dvr.Methods;
using Dvr.Packing;
using Dvr.Results;

namespace Dvr.Federations;

/// <summary>
/// How far a run has got. Each kind of analysis keeps its progress here, as an immutable value under its name, and
/// finds it again after a restart. A checkpoint is all of those values, with the state of the solver.
/// </summary>
/// <param name="node">The node.</param>
/// <param name="kept">The values to start with.</param>
internal sealed class RunProgress(NodeContext node, Sections kept)
{
    private TimeSpan _lastSavedAt = node.Control.Elapsed;

    /// <summary>Whether the run goes on from a checkpoint.</summary>
    public bool IsResumed { get; init; }

    /// <summary>
    /// The request that has stopped the run early. The remaining fits then keep their starting points.
    /// </summary>
    public StopReason? RequestedStop { get; private set; }

    /// <summary>
    /// Whether the model is trained. From then on nothing is kept or saved, so that each later analysis starts afresh,
    /// and is run again after a restart.
    /// </summary>
    public bool IsClosed { get; private set; }

    public FitProgress Fits => Find<FitProgress>(RecordSections.Fits) ?? FitProgress.None;

    public bool WasStopped => RequestedStop is not null;

    public bool IsCheckpointDue =>
        node.Checkpoints is not null && node.Control.Elapsed - _lastSavedAt >= node.Options.CheckpointInterval;

    public T? Find<T>(string name)
        where T : class, IPackable<T> => IsClosed ? null : kept.Find<T>(name);

    public T Keep<T>(string name, T value)
        where T : class, IPackable<T>
    {
        if (!IsClosed)
        {
            kept.Set(name, value);
        }

        return value;
    }

    public void Stop(StopReason reason) => RequestedStop ??= reason;

    /// <summary>The saved state of the solver, which only the first fit after a restart gets.</summary>
    public Sections? TakeSolver()
    {
        var solver = kept.Find<Sections>(RecordSections.Solver);
        kept.Remove(RecordSections.Solver);
        return solver;
    }

    /// <summary>Saves a checkpoint, if the run keeps any and can be resumed from here.</summary>
    public void Save(long epoch, Action<Sections>? addSolver)
    {
        // Nothing is saved after a fit that a limit has ended, so the same command with a higher limit resumes that
        // fit.
        var fits = Fits;
        var isTryingLambdas = !kept.Has(RecordSections.Start);
        var hasOnlyFinalFits = isTryingLambdas || fits.Ended.TrueForAll(fit => fit.StopReason.IsFinal());
        if (node.Checkpoints is { } checkpoints && hasOnlyFinalFits && !WasStopped && !IsClosed)
        {
            if (addSolver is not null)
            {
                var solver = new Sections();
                addSolver(solver);
                kept.Set(RecordSections.Solver, solver);
            }

            checkpoints.Save(RunPosition.Of(fits.EndedCount, epoch), kept);
            kept.Remove(RecordSections.Solver);
            node.Log?.CheckpointSaved(epoch, fits.EndedCount);
        }

        _lastSavedAt = node.Control.Elapsed;
    }

    public void Close() => IsClosed = true;
}
