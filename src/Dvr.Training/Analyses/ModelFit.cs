using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>Fits each weight vector of one model, at the λ of the data.</summary>
/// <param name="options">The options, which for a trial are less strict than the run's.</param>
/// <param name="start">Good weights to start from. There may be fewer of them than weight vectors.</param>
internal sealed class ModelFit(TrainingOptions options, List<double[]> start) : IAnalysis<List<FitResult>>
{
    /// <summary>Whether the model only serves a trial of λ or a fold, so that its cost counts among theirs.</summary>
    public bool IsTrial { get; init; }

    /// <summary>The outcome of a run whose model has these fits.</summary>
    public static RunOutcome OutcomeOf(List<FitResult> fits, PreparedData data, RunProgress progress)
    {
        var trials = progress.Find<SearchProgress>(RecordSections.LambdaSearch)?.Trials ?? [];

        return new(data.Schema, data.Problem, fits, trials, progress.Fits.TrialCost, data.Defaults)
        {
            Census = data.Census,
        };
    }

    public async Routine<List<FitResult>> Run(Federation federation, PreparedData data)
    {
        var host = new Host(federation, data);
        var log = federation.Node.Log;
        while (host.Fits.Ended.Count < data.Rows.FitCount)
        {
            var (number, ended, _, trialCost) = host.Fits;
            log?.FitStarted(number, data.Defaults.Method, data.Problem.Lambda, data.Problem.Tau);
            var earlierStop = federation.Progress.RequestedStop;
            var fit = await FitVector(ended.Count, federation, data, host);
            log?.FitEnded(number, fit.Cost.Passes, fit.Cost.Rounds, fit.StopReason);
            if (fit.StopReason.IsRequested())
            {
                federation.Progress.Stop(fit.StopReason);
            }

            fit = fit with { StopReason = earlierStop ?? fit.StopReason };
            host.Fits = new(number + 1, [.. ended, fit], CurrentBest: null, trialCost);
        }

        var fits = host.Fits.Ended;
        var costs = IsTrial ? fits.Select(fit => fit.Cost) : [];
        host.Fits = host.Fits with
        {
            Ended = [],
            TrialCost = costs.Aggregate(host.Fits.TrialCost, (sum, cost) => sum + cost),
        };
        return fits;
    }

    private async Routine<FitResult> FitVector(int vector, Federation federation, PreparedData data, Host host)
    {
        var method = MethodCatalog.Find(data.Defaults.Method);
        var local = data.Rows.ProblemFor(vector);
        var problem = data.Problem with
        {
            Dimension = local.Dimension,
            KnownOptimum = options.KnownOptima.Length > 0 ? options.KnownOptima[vector] : null,
        };
        var wantsFreeIntercept = data.Defaults.HasFreeIntercept;
        var lacksCurvatureBound = local is LinearProblem { CurvatureBound: double.PositiveInfinity };
        if (
            local is ModelProblem model
            && (wantsFreeIntercept || lacksCurvatureBound || method == MethodCatalog.Newton)
        )
        {
            var nullModel = await model.FitNullModel(federation.Gate, problem.Rows);
            problem = problem with
            {
                NullModel = nullModel,
                HasFreeIntercept = wantsFreeIntercept && nullModel.HasOptimum,
            };
        }

        var ofFit = options with
        {
            MaxPasses = federation.Progress.WasStopped ? 0 : options.MaxPasses,
            DvrRules = data.Defaults.DvrRules,
        };
        var node = new MeteredNode(federation.Gate, federation.Node.Node, federation.Node.Graph, problem, ofFit);
        if (problem.NullModel is not null)
        {
            node.Meter.AddGradients(local.RowCount);
            node.Meter.AddSum(partNumbers: 0, resultNumbers: 0);
        }

        var solver = method.CreateSolver(node, local, host);
        var saved = federation.Progress.TakeSolver();
        var fit = await (saved is null ? solver.Start(start.ElementAtOrDefault(vector)) : solver.Resume(saved));
        return fit with { HasForcedPenalty = wantsFreeIntercept && !problem.HasFreeIntercept && problem.Lambda > 0 };
    }

    /// <summary>Reports the progress of the solvers, and saves their checkpoints.</summary>
    private sealed class Host(Federation federation, PreparedData data) : ISolverHost
    {
        private readonly RunProgress _progress = federation.Progress;
        private readonly RunControl _control = federation.Node.Control;

        public FitProgress Fits
        {
            get;
            set => field = _progress.Keep(RecordSections.Fits, value);
        } = federation.Progress.Fits;

        public ControlRequests GetRequests() =>
            new(_control.IsCancelled, _control.IsOutOfTime, _progress.IsCheckpointDue);

        public void SaveCheckpoint(long epoch, Action<Sections> addSolver) => _progress.Save(epoch, addSolver);

        public void OnStopRequested(StopReason reason) => _progress.Stop(reason);

        public void AdmitSetApart(long rows, bool areOfAllNodes)
        {
            var (guard, node) = (federation.Node.Partition.Data.Guard, federation.Node);
            var minCount = guard.IsPooled ? node.Masks?.Rules.MinCount : guard.MinCount;
            var countsAllNodes = guard.IsPooled || node.Partition.IsPart;
            if (node.Graph.NodeCount > 1 && areOfAllNodes == countsAllNodes && rows > 0 && rows < minCount)
            {
                guard.AdmitSmallCell(Invariant($"the proof of separation sets apart fewer than {minCount} rows"));
            }
        }

        public void OnChecked(GapCheck check, FitResult soFar)
        {
            Fits = Fits with { CurrentBest = soFar.Best };
            if (!federation.Node.IsReporter)
            {
                return;
            }

            _control.Log?.Checked(check.Cost.Passes, check.Objective, check.Gap);
            if (!_progress.IsClosed)
            {
                _control.OutcomeSoFar = OutcomeOf(FitsSoFar(check, soFar), data, _progress);
            }

            _control.Report(
                new()
                {
                    Passes = check.Cost.Passes,
                    Rounds = check.Cost.Rounds,
                    Objective = check.Objective,
                    Gap = check.Gap,
                    Lambda = data.Problem.Lambda,
                    Class = data.Rows.FitCount > 1 ? data.Schema.Classes[Fits.Ended.Count] : null,
                }
            );
        }

        /// <summary>The vectors that have not been started get zero weights, and no proof.</summary>
        private List<FitResult> FitsSoFar(GapCheck check, FitResult current)
        {
            List<FitResult> fits = [.. Fits.Ended, current];
            var unstartedCount = data.Rows.FitCount - fits.Count;
            if (unstartedCount > 0)
            {
                var zeros = new double[current.Best.Weights.Length];
                var noProof = check with { Gap = double.PositiveInfinity };
                var unstarted = current with { Best = new(zeros, noProof), Cost = RunCost.Zero };
                fits.AddRange(Enumerable.Repeat(unstarted, unstartedCount));
            }

            return fits;
        }
    }
}
