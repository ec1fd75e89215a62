using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;

namespace Dvr.Methods;

/// <summary>
/// One node's loop over epochs, for any method that gossips. It runs the checks, and decides when to stop or save.
/// </summary>
/// <remarks>
/// A check normally runs beside the training. Its mean estimate is taken after one epoch, it is evaluated after the
/// next, and its decision takes effect after the third. All nodes act at those fixed epochs, however early or late the
/// sums arrive, so timing cannot change the result.
/// </remarks>
internal sealed class GossipSolver(Method method, ISolverHost host) : ISolver
{
    private readonly MeteredNode _node = method.Node;
    private readonly Certifier _certifier = new(method.Node, method.Problem, method.Duals);
    private readonly ScoringChecks? _scoring = ScoringChecks.For(method.Node);
    private ConvergenceMonitor _monitor = ConvergenceMonitor.StartAt(0, method.Node.Global);
    private GapForecast? _forecast = method.ForecastsGap ? new(firstEpoch: 0) : null;
    private Routine<EpochTotals> _pendingTotals = Routine<EpochTotals>.Of(new(Figures: default, Requests: default));
    private Routine<MeanEstimate>? _pendingMean;
    private Routine<CheckDecision>? _pendingDecision;
    private List<GapCheck> _trace = [];
    private CheckedWeights? _best;
    private double _refineBelow = SupportRefinement.FirstGap;
    private double _barrierTime;
    private long _epoch;

    public static Subject LoadSum { get; } = new("load of each node") { Content = "the site's simulated time" };

    public Method Method => method;

    public async Routine<FitResult> Start(double[]? point)
    {
        await method.Start(point);
        _node.EndSetUp();
        return await Run();
    }

    /// <summary>Goes on from the state that <see cref="SaveCheckpoint"/> wrote.</summary>
    public Routine<FitResult> Resume(Sections saved)
    {
        var from = saved.Open(SolverSections.Solver);
        _epoch = from.Long();
        _barrierTime = from.Number();
        _monitor = ConvergenceMonitor.Unpack(from);
        _trace = from.List<GapCheck>();
        _best = from.Optional<CheckedWeights>();
        _pendingTotals = Routine<EpochTotals>.Of(new(EpochFigures.Unpack(from), Requests: default));
        _pendingMean = AsCompleted(from.Optional<MeanEstimate>());
        _pendingDecision = AsCompleted(from.Optional<CheckDecision>());
        _forecast = saved.Find<GapForecast>(SolverSections.Forecast);
        _refineBelow = saved.Has(SolverSections.Refinement) ? saved.Open(SolverSections.Refinement).Number() : 0;
        _node.Load(saved.Open(SolverSections.Costs));
        method.Load(saved);
        if (_trace is [.., var latest])
        {
            ReportCheck(latest);
        }

        return Run();
    }

    private static Routine<T>? AsCompleted<T>(T? value)
        where T : class => value is null ? null : Routine<T>.Of(value);

    private async Routine<FitResult> Run()
    {
        var limit = ReachedLimit(default);
        while (limit is null)
        {
            var startTime = _node.Clock.Now;
            await method.RunEpoch(_epoch);
            _epoch++;
            if (method.ReadsEpochFigures)
            {
                // The last epoch's totals have had this epoch to arrive, and only the rest of their time is waited for.
                _node.Meter.AddTime(Math.Max(0, _node.Meter.TimeOfSum - (_node.Clock.Now - startTime)));
            }

            var totals = await _pendingTotals;
            _forecast?.Observe(totals.Figures, _node.Global.Rows, _epoch);
            var pullSketch = method.SketchPull();
            var figures = method.EndEpoch(totals.Figures);
            _pendingTotals = EpochTotals.Send(_node, figures, pullSketch, host.GetRequests());

            var outcome = await AdvanceCheck();
            outcome = outcome == CheckOutcome.Continue && await TryRefine() ? CheckOutcome.Converged : outcome;
            if (await ActOn(outcome) is { } reason)
            {
                return await Finish(reason);
            }

            limit = ReachedLimit(totals.Requests);
            if (limit is not null || totals.Requests.Checkpoint)
            {
                await SaveCheckpoint();
            }
        }

        if (limit.Value.IsRequested())
        {
            host.OnStopRequested(limit.Value);
        }

        var hasConverged = await CheckBeforeStopping();
        return await Finish(hasConverged ? StopReason.Converged : limit.Value);
    }

    private StopReason? ReachedLimit(ControlRequests requests) =>
        requests.ReachedLimit(_node.Passes, _node.Rounds, _node.Options);

    /// <summary>
    /// Takes the check one step further, or through all its steps if it is one that the nodes wait for.
    /// </summary>
    private async Routine<CheckOutcome> AdvanceCheck()
    {
        var timing = _pendingMean is null ? NextCheck() : CheckTiming.NotDue;
        if (_pendingDecision is not null || timing == CheckTiming.Blocking)
        {
            return await CompleteCheck();
        }

        if (_pendingMean is not null)
        {
            _pendingDecision = Evaluate(await _pendingMean);
        }
        else if (timing == CheckTiming.Overlapping)
        {
            _pendingMean = AverageEstimates();
        }

        return CheckOutcome.Continue;
    }

    /// <summary>
    /// Completes a check that is under way, then checks the present point. Returns whether either converged.
    /// </summary>
    private async Routine<bool> CheckBeforeStopping()
    {
        if (_pendingMean is not null && await CompleteCheck() == CheckOutcome.Converged)
        {
            return true;
        }

        var isUnchecked = _best is null || _monitor.LastCheck.Epoch < _epoch;
        return isUnchecked && await CompleteCheck() == CheckOutcome.Converged;
    }

    /// <summary>Starts whichever steps of a check have not started yet, and waits for its decision.</summary>
    private async Routine<CheckOutcome> CompleteCheck()
    {
        var spentBefore = _node.Meter.Spent;
        var estimate = await (_pendingMean ?? AverageEstimates());
        var (check, outcome, monitor) = await (_pendingDecision ?? Evaluate(estimate));
        if (!NoteCheck(check, outcome, estimate.Epoch))
        {
            _node.Meter.Spent = spentBefore;
        }

        _pendingMean = null;
        _pendingDecision = null;
        _monitor = monitor;
        _barrierTime = estimate.Cost.BarrierTime;
        _trace.Add(check);

        var endsFit = outcome is CheckOutcome.Converged or CheckOutcome.RoundingLimit;
        var isLowest = _best is null || check.Objective <= _best.Check.Objective;
        if (check.IsFinite && (endsFit || isLowest))
        {
            _best = new(estimate.Weights, check);
        }

        ReportCheck(check);
        var hasDivergedSlowly = outcome == CheckOutcome.Stalled && SlowDivergence.IsShownBy(_trace, monitor);
        var oscillates = !endsFit && Oscillation.IsShownBy(_trace, _epoch, method.EpochsOnSearchedStep);
        return hasDivergedSlowly || oscillates ? CheckOutcome.Diverged : outcome;
    }

    private CheckTiming NextCheck()
    {
        if (_forecast is not null && _scoring is null)
        {
            return _forecast.TimingAt(_epoch, method.Patience);
        }

        if (_epoch < _monitor.NextCheckEpoch)
        {
            return CheckTiming.NotDue;
        }

        return _monitor.NextCheckBlocks ? CheckTiming.Blocking : CheckTiming.Overlapping;
    }

    /// <summary>Tells the schedule of a check, and returns whether a run on its own would have made it.</summary>
    private bool NoteCheck(GapCheck check, CheckOutcome outcome, long epoch)
    {
        if (_forecast is null)
        {
            return _scoring?.IsOnlyForScoring(check, outcome, epoch, method.Patience) != true;
        }

        var timing = _pendingMean is null ? _forecast.TimingAt(epoch, method.Patience) : CheckTiming.Overlapping;
        if (timing != CheckTiming.NotDue)
        {
            _forecast.OnChecked(check, epoch, timing, _node);
        }

        return _scoring is null || timing != CheckTiming.NotDue || outcome == CheckOutcome.Converged;
    }

    /// <summary>
    /// Refines the best point if that is due, and returns whether this has proven the result. The method is left as it
    /// is.
    /// </summary>
    private async Routine<bool> TryRefine()
    {
        var isDue = _pendingMean is null && _trace is [.., var last] && last.Gap <= _refineBelow * last.Objective;
        if (!isDue || _best is null || method.Refinement is not { } refinement)
        {
            return false;
        }

        var monitor = _monitor;
        var point = await refinement.Run(_best.Weights);
        _pendingMean = _certifier.AverageEstimates(
            _epoch,
            new(point, method.WeightInMean, Shrinkage: null),
            _barrierTime,
            point
        );
        var outcome = await CompleteCheck();
        _monitor = monitor;
        _refineBelow =
            Math.Min(_refineBelow, _trace[^1].Gap / _trace[^1].Objective) / SupportRefinement.FallBetweenAttempts;
        return outcome == CheckOutcome.Converged;
    }

    private Routine<MeanEstimate> AverageEstimates()
    {
        var estimate = new NodeEstimate(method.Estimate, method.WeightInMean, method.Shrinkage);
        return _certifier.AverageEstimates(_epoch, estimate, _barrierTime, _best?.Weights);
    }

    private Routine<CheckDecision> Evaluate(MeanEstimate estimate)
    {
        // The root decides later, when the training has moved on, so these two are read now.
        var monitor = _monitor;
        var patience = method.Patience;
        return _certifier.Evaluate(estimate, _trace, Decide);

        CheckDecision Decide(GapCheck check)
        {
            var tolerance = _node.Options.Tolerance;
            var decision = monitor.Decide(check, estimate.Epoch, patience, _node.Global, tolerance);
            return method.ExpectsEarlyEnd ? monitor.ExpectingEarlyEnd(decision, tolerance) : decision;
        }
    }

    /// <summary>Returns the reason to stop, or null to go on.</summary>
    private async Routine<StopReason?> ActOn(CheckOutcome outcome)
    {
        switch (outcome)
        {
            case CheckOutcome.Converged:
                return StopReason.Converged;
            case CheckOutcome.RoundingLimit:
                return StopReason.RoundingLimit;
            case CheckOutcome.Stalled:
                await method.HandleStall();
                return null;
            case CheckOutcome.Diverged:
                _monitor = ConvergenceMonitor.StartAt(_epoch, _node.Global);
                _forecast = _forecast is null ? null : new(_epoch);
                var start = _best is { Check.IsUsefulStart: true } ? _best.Weights : null;
                return await method.TryRecover(start) ? null : StopReason.Diverged;
            default:
                return null;
        }
    }

    /// <summary>
    /// Waits for the sums that are under way, and saves their results. They still take effect at their own epochs.
    /// </summary>
    private async Routine SaveCheckpoint()
    {
        var totals = await _pendingTotals;
        var estimate = _pendingMean is null ? null : await _pendingMean;
        var decision = _pendingDecision is null ? null : await _pendingDecision;
        host.SaveCheckpoint(_epoch, AddSections);

        void AddSections(Sections sections)
        {
            sections.Set(SolverSections.Solver, Write);
            sections.Set(SolverSections.Refinement, to => to.Number(_refineBelow));
            sections.Set(SolverSections.Costs, _node.Save);
            method.Save(sections);
            if (_forecast is not null)
            {
                sections.Set(SolverSections.Forecast, _forecast);
            }
        }

        void Write(Packer to)
        {
            to.Long(_epoch).Number(_barrierTime).Item(_monitor).List(_trace).Optional(_best);
            to.Item(totals.Figures).Optional(estimate).Optional(decision);
        }
    }

    /// <summary>Gathers the final costs in one last sum, from which all nodes get the same result.</summary>
    private Routine<FitResult> Finish(StopReason reason)
    {
        var reading = CostReading.Take(_node);
        var ownLoad = new NodeBusyTime(method.Problem.RowCount, _node.Clock.Computing, _node.Clock.Communicating);
        var own = new Telemetry { Times = reading.Times, Loads = { [_node.Index] = ownLoad } };
        return _node.AllReduceUncharged(LoadSum, new Totals([]) { Telemetry = own }, ToResult);

        FitResult ToResult(Totals totals)
        {
            var all = totals.Telemetry!;
            var cost = reading.ToRunCost(all.Times, _barrierTime);
            return BuildResult(_best is null ? StopReason.Diverged : reason, cost, [.. all.Loads.Values]);
        }
    }

    private void ReportCheck(GapCheck check) =>
        host.OnChecked(check, BuildResult(StopReason.Unfinished, check.Cost, loads: []));

    private FitResult BuildResult(StopReason reason, RunCost cost, List<NodeBusyTime> loads)
    {
        var best = _best ?? CheckedWeights.WithoutProof(new double[method.Problem.Dimension], cost);
        return new(reason, best, cost, [.. _trace], loads, [.. method.PlanConstants]);
    }
}
