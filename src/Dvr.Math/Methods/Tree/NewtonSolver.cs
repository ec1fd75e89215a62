using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>One node's loop for Newton's method. The sum of each pass also carries the certificate.</summary>
internal sealed class NewtonSolver(MeteredNode node, SecondOrderProblem problem, ISolverHost host) : ISolver
{
    public static readonly Subject PassSum = new("loss, gradient and Hessian")
    {
        Content = "sums over the rows of each feature and of the product of every two",
        EndsPass = true,
        Levels = NewtonRules.LevelsOfChange,
    };

    private readonly NewtonRules _rules = new(problem, node.Global, node.Options);
    private readonly SummedPassRunner _passes = new(node, problem.RowCount, problem.Dimension, host);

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
        return Run(state);
    }

    private static StopReason? ReasonOf(NewtonOutcome outcome) =>
        outcome switch
        {
            NewtonOutcome.Converged => StopReason.Converged,
            NewtonOutcome.RoundingLimit => StopReason.RoundingLimit,
            NewtonOutcome.Separated => StopReason.Separated,
            NewtonOutcome.Overflow => StopReason.Diverged,
            _ => null,
        };

    private async Routine<FitResult> Run(NewtonState state)
    {
        while (true)
        {
            var point = state.Point();
            var (decision, cost, requests, loads) = await Sum(state, point);
            var check = new GapCheck(cost, decision.Objective, decision.Gap, Disagreement: 0);
            var isNearKnownOptimum = _passes.Record(point, check, decision.Outcome == NewtonOutcome.Converged);
            var mustConfirm = _rules.MustConfirmCollinear(state, decision.Next);
            state = mustConfirm ? await ConfirmCollinear(decision.Next) : decision.Next;
            host.OnChecked(check, BuildResult(StopReason.Unfinished, state, loads: []));

            var reason = isNearKnownOptimum ? StopReason.Converged : ReasonOf(decision.Outcome);
            reason ??= _passes.SaveOrStop(requests, state.Pack);
            if (reason is not null)
            {
                return BuildResult(reason.Value, state, loads);
            }
        }
    }

    private Routine<SummedPassOutcome<NewtonDecision>> Sum(NewtonState state, double[] point)
    {
        var terms = new SecondOrderSums(problem.Dimension);
        var largestChange = problem.Evaluate(point, new(state.Origin, state.Step, state.Fraction), terms);
        node.Meter.AddGradients(problem.HessianCost);
        return _passes.Sum(PassSum, new Totals(terms.Numbers, [largestChange]), totals =>
            _rules.Decide(state, new SecondOrderSums(problem.Dimension, totals.Sums), totals.Maxima[0])
        );
    }

    /// <summary>Finds the collinear features again, from a sum in which every row counts.</summary>
    private Routine<NewtonState> ConfirmCollinear(NewtonState state)
    {
        var terms = new SecondOrderSums(problem.Dimension);
        problem.FillFeatureProducts!(terms);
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
