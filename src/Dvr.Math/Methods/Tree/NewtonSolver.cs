using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>One node's loop for Newton's method. The sum of each pass also carries the certificate.</summary>
/// <param name="node">The node.</param>
/// <param name="problem">Its part of the objective.</param>
/// <param name="host">Hears of the progress.</param>
/// <param name="proof">Without this, the signs of separation end the fit.</param>
internal sealed class NewtonSolver(
    MeteredNode node,
    SecondOrderProblem problem,
    ISolverHost host,
    ISeparationProof? proof = null
) : ISolver
{
    public static readonly Subject PassSum = new("loss, gradient and Hessian")
    {
        Content = "sums over the rows of each feature and of the product of every two",
        EndsPass = true,
        Levels = NewtonRules.LevelsOfChange,
    };

    private const int MaxFalseAlarms = 40;

    private readonly SummedPassRunner _passes = new(node, problem.RowCount, problem.Dimension, host);

    /// <summary>The rows that are not separated, once some are known to be.</summary>
    private SecondOrderProblem? _remaining;

    private NewtonRules _rules = new(problem, node.Global, node.Options) { ProvesSeparation = proof is not null };
    private SeparationState? _separation;

    private FitLimit? Limit => _separation?.Limit is { Directions.Count: > 0 } limit ? limit : null;

    public static Subject ProductsSum { get; } =
        new("products of the features") { Content = "if terms look collinear, those sums with equal weights" };

    /// <summary>
    /// The rules take their scale from the null model, so the first sum is there, and the second at the point.
    /// </summary>
    public Routine<FitResult> Start(double[]? point)
    {
        _rules.WarmStart = point;
        return Run(_rules.Start());
    }

    public Routine<FitResult> Resume(Sections saved)
    {
        var from = saved.Open(SolverSections.Solver);
        var state = NewtonState.Unpack(from);
        _passes.Load(from);
        _separation = saved.Find<SeparationState>(SolverSections.Separation);
        if (Limit is not null)
        {
            LeaveOutSeparatedRows();
        }

        return Run(state);
    }

    private async Routine<FitResult> Run(NewtonState state)
    {
        while (true)
        {
            var evaluated = state;
            var point = state.Point();
            var (decision, cost, requests, loads) = await Sum(state, point);
            var check = new GapCheck(cost, decision.Objective, decision.Gap, Disagreement: 0);
            var isNearKnownOptimum = _passes.Record(point, check, decision.Outcome == NewtonOutcome.Converged);
            var mustConfirm = _rules.MustConfirmCollinear(state, decision.Next);
            state = mustConfirm ? await ConfirmCollinear(decision.Next) : decision.Next;
            host.OnChecked(check, BuildResult(StopReason.Unfinished, state, loads: []));

            var reason = isNearKnownOptimum ? StopReason.Converged : decision.Outcome.ToStopReason();
            if (reason == StopReason.Separated && proof is not null)
            {
                state = await TryProof(evaluated.Step, state);
                reason = _separation!.FalseAlarms < MaxFalseAlarms ? null : StopReason.RoundingLimit;
            }

            reason ??= _passes.SaveOrStop(requests, state.Pack, SaveSeparation);
            if (reason is not null)
            {
                var result = BuildResult(reason.Value, state with { Step = evaluated.Step }, loads);
                return Limit is null ? result : await AtLimit(result);
            }
        }
    }

    /// <summary>After a proof, the fit starts again on the other rows. After a false alarm, it goes on.</summary>
    private async Routine<NewtonState> TryProof(double[] step, NewtonState next)
    {
        var (soFar, first, falseAlarms) = _separation ?? new(new([], [], []), next, FalseAlarms: 0);
        var limit = await proof!.Extend(step, soFar, first);
        _separation = new(limit ?? soFar, first, falseAlarms + (limit is null ? 1 : 0));
        if (limit is null)
        {
            return next with { LongSteps = 0 };
        }

        LeaveOutSeparatedRows();
        _passes.ForgetBest();
        return _rules.Start();
    }

    private void LeaveOutSeparatedRows()
    {
        _remaining = proof!.Remaining(Limit!);
        _rules = new(_remaining, node.Global, node.Options) { ProvesSeparation = true };
    }

    private void SaveSeparation(Sections sections)
    {
        if (_separation is not null)
        {
            sections.Set(SolverSections.Separation, _separation);
        }
    }

    /// <summary>The objective of the other rows is the least that all rows can come near to.</summary>
    private async Routine<FitResult> AtLimit(FitResult ofOthers)
    {
        var limit = Limit!;
        var weights = await proof!.Approach(ofOthers.Best.Weights, limit);
        var fails = node.Options.Separation != Separation.Limit && !ofOthers.StopReason.IsRequested();
        return ofOthers with
        {
            StopReason = fails ? StopReason.Separated : ofOthers.StopReason,
            Best = ofOthers.Best with { Weights = weights },
            Collinear = _separation!.First.Collinear,
            Unbounded = [.. limit.Directions.SelectMany(SlotsOf).Distinct().Order()],
            Limit = limit with { Dropped = [.. limit.Dropped.Union(ofOthers.Collinear)] },
        };

        int[] SlotsOf(double[] direction) =>
            SeparationRule.UnboundedSlots(_separation.First with { Step = direction }, problem.VectorLength);
    }

    private Routine<SummedPassOutcome<NewtonDecision>> Sum(NewtonState state, double[] point)
    {
        var terms = new SecondOrderSums(problem.Dimension);
        var largestChange = (_remaining ?? problem).Evaluate(
            point,
            new(state.Origin, state.Step, state.Fraction),
            terms
        );
        node.Meter.AddGradients(problem.HessianCost);
        return _passes.Sum(PassSum, new Totals(terms.Numbers, [largestChange]), totals =>
            _rules.Decide(state, new SecondOrderSums(problem.Dimension, totals.Sums), totals.Maxima[0])
        );
    }

    /// <summary>Finds the collinear features again, from a sum in which every row counts.</summary>
    private Routine<NewtonState> ConfirmCollinear(NewtonState state)
    {
        var terms = new SecondOrderSums(problem.Dimension);
        (_remaining ?? problem).FillFeatureProducts!(terms);
        node.Meter.AddGradients(problem.HessianCost);
        return node.AllReduce(ProductsSum, new Totals(terms.Numbers), Decide, resultNumbers: 3 * problem.Dimension);

        NewtonState Decide(Totals totals) =>
            state with
            {
                Collinear = _rules.FindCollinear(new(problem.Dimension, totals.Sums)),
            };
    }

    private FitResult BuildResult(StopReason reason, NewtonState state, List<NodeBusyTime> loads) =>
        _passes.BuildResult(reason, loads) with
        {
            Collinear = state.Collinear,
            Unbounded =
                reason == StopReason.Separated ? SeparationRule.UnboundedSlots(state, problem.VectorLength) : [],
        };
}
