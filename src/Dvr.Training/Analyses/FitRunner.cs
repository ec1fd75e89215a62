using Dvr.Certificates;
using Dvr.Checkpoints;
using Dvr.Collectives;
using Dvr.Common;
using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Methods;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Analyses;

/// <summary>
/// Runs a solver for each weight vector in turn. It reports their progress, and saves their checkpoints.
/// </summary>
internal sealed class FitRunner(NodeContext context, ICommunicator communicator, ProgramState state) : ISolverHost
{
    private readonly RunControl _control = context.Control;
    private GlobalProblem? _problem;
    private int _fitCount;
    private TimeSpan _lastSavedAt = context.Control.Elapsed;

    /// <summary>The rest of the checkpoint, which the next solver resumes from.</summary>
    private Sections? _savedSolver;

    /// <summary>
    /// The request that stopped the run early. The remaining vectors then keep their starting points.
    /// </summary>
    private StopReason? _requestedStop;

    public ProgramState State => state;

    public SiteCensus Census { get; set; } = SiteCensus.Empty;

    public bool WasStopped => _requestedStop is not null;

    private Schema Schema => state.Start.Schema;

    public static FitRunner Resume(NodeContext context, ICommunicator communicator, Sections checkpoint)
    {
        var state = checkpoint.Read<ProgramState>("program");
        var hasSolver = checkpoint.Has(SolverSections.Solver);
        return new(context, communicator, state) { _savedSolver = hasSolver ? checkpoint : null };
    }

    /// <summary>
    /// Fits the weight vectors that <see cref="ProgramState.Fits"/> does not have yet, and adds them to it.
    /// </summary>
    public async Routine FitAllVectors(
        NodeData data,
        GlobalProblem problem,
        TrainingOptions options,
        List<double[]> start
    )
    {
        _problem = problem;
        _fitCount = data.FitCount;
        while (state.Fits.Count < _fitCount)
        {
            context.Log?.FitStarted(state.EndedFitCount, state.Defaults!.Method, problem.Lambda, problem.Tau);
            var earlierStop = _requestedStop;
            var fit = await FitVector(
                state.Fits.Count,
                data,
                problem,
                options,
                start.ElementAtOrDefault(state.Fits.Count)
            );
            context.Log?.FitEnded(state.EndedFitCount, fit.Cost.Passes, fit.Cost.Rounds, fit.StopReason);

            state.Fits.Add(fit with { StopReason = earlierStop ?? fit.StopReason });
            state.EndedFitCount++;
            state.CurrentBest = null;
            if (fit.StopReason.IsRequested())
            {
                _requestedStop ??= fit.StopReason;
            }
        }
    }

    /// <summary>Saves the state before the first fit, so that the schema survives even an early crash.</summary>
    public void SaveInitialCheckpoint() => Save(epoch: 0, writeSolver: null);

    public void SaveCheckpoint(long epoch, Action<Sections> writeSolver) => Save(epoch, writeSolver);

    public void OnStopRequested(StopReason reason) => _requestedStop ??= reason;

    public ControlRequests GetRequests()
    {
        var isCheckpointDue = _control.Elapsed - _lastSavedAt >= context.Options.CheckpointInterval;
        return new(
            _control.IsCancelled,
            _control.IsOutOfTime,
            Checkpoint: isCheckpointDue && context.SaveCheckpoint is not null
        );
    }

    public void OnChecked(GapCheck check, FitResult soFar)
    {
        state.CurrentBest = soFar.Best;
        if (!context.IsReporter)
        {
            return;
        }

        context.Log?.Checked(check.Cost.Passes, check.Objective, check.Gap);
        _control.OutcomeSoFar = OutcomeSoFar(check, soFar);
        _control.Report(
            new()
            {
                Passes = check.Cost.Passes,
                Rounds = check.Cost.Rounds,
                Objective = check.Objective,
                Gap = check.Gap,
                Lambda = _problem!.Lambda,
                Class = _fitCount > 1 ? Schema.Classes[state.Fits.Count] : null,
            }
        );
    }

    private async Routine<FitResult> FitVector(
        int vector,
        NodeData data,
        GlobalProblem problem,
        TrainingOptions options,
        double[]? start
    )
    {
        if (options.KnownOptima.Length > 0)
        {
            problem = problem with { KnownOptimum = options.KnownOptima[vector] };
        }

        if (WasStopped)
        {
            options = options with { MaxPasses = 0 };
        }

        var method = MethodCatalog.Find(state.Defaults!.Method);
        var local = data.ProblemFor(vector);
        var wantsFreeIntercept = state.Defaults.HasFreeIntercept;
        if (
            wantsFreeIntercept
            || method == MethodCatalog.Newton
            || local is LinearProblem { CurvatureBound: double.PositiveInfinity }
        )
        {
            var nullModel = await ((ModelProblem)local).FitNullModel(communicator, problem.Rows);
            problem = problem with
            {
                NullModel = nullModel,
                HasFreeIntercept = wantsFreeIntercept && nullModel.HasOptimum,
            };
        }

        options = options with { HasFixedPlan = state.Defaults.HasFixedPlan };
        var node = new MeteredNode(
            communicator,
            context.Node,
            context.Graph,
            problem with
            {
                Dimension = local.Dimension,
            },
            options
        );
        if (problem.NullModel is not null)
        {
            node.Meter.AddGradients(local.RowCount);
            node.Meter.AddSum(partNumbers: 0, resultNumbers: 0);
        }
        var solver = method.CreateSolver(node, local, this);
        var saved = _savedSolver;
        _savedSolver = null;
        var fit = await (saved is null ? solver.Start(start) : solver.Resume(saved));
        return fit with { HasForcedPenalty = wantsFreeIntercept && !problem.HasFreeIntercept && problem.Lambda > 0 };
    }

    /// <summary>The vectors that have not been started get zero weights, and no proof.</summary>
    private RunOutcome OutcomeSoFar(GapCheck check, FitResult current)
    {
        List<FitResult> fits = [.. state.Fits, current];
        var unstartedCount = _fitCount - fits.Count;
        if (unstartedCount > 0)
        {
            var zeros = new double[current.Best.Weights.Length];
            var noProof = check with { Gap = double.PositiveInfinity };
            var unstarted = current with { Best = new(zeros, noProof), Cost = RunCost.Zero };
            fits.AddRange(Enumerable.Repeat(unstarted, unstartedCount));
        }

        return new(Schema, _problem!, fits, [.. state.LambdaTrials], state.TrialCost, state.Defaults!)
        {
            Assessment = new(Census),
        };
    }

    private void Save(long epoch, Action<Sections>? writeSolver)
    {
        // Nothing is saved after a fit that a limit has ended, so the same command with a higher limit resumes that
        // fit.
        var isTryingLambdas = !state.Start.HasLambda;
        var hasOnlyFinalFits = isTryingLambdas || state.Fits.TrueForAll(fit => fit.StopReason.IsFinal());
        if (context.SaveCheckpoint is { } save && hasOnlyFinalFits && !WasStopped)
        {
            save(RunPosition.Of(state.EndedFitCount, epoch), Write);
            context.Log?.CheckpointSaved(epoch, state.EndedFitCount);
        }

        _lastSavedAt = _control.Elapsed;

        void Write(Sections to)
        {
            to.Add("program", state);
            writeSolver?.Invoke(to);
        }
    }
}
