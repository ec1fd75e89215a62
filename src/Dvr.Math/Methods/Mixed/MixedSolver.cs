using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Methods.Tree;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Mixed;

/// <summary>
/// One node's loop for a model with a random intercept. It is Newton's method on the marginal likelihood, which is not
/// convex, so it proves no gap.
/// </summary>
internal sealed class MixedSolver(MeteredNode node, LinearProblem problem, ISolverHost host) : ISolver
{
    private readonly SummedPassRunner _passes = new(node, problem.RowCount, problem.Dimension + 1, host);
    private readonly bool _isLinear = ((ISecondOrderLoss)problem.Formulas).IsQuadratic;

    public static Subject PassSum { get; } =
        new("marginal likelihood")
        {
            Content = "sums over the groups of their likelihood and its derivatives, and their number",
            EndsPass = true,
        };

    private MarginalLikelihood Likelihood =>
        field ??= _isLinear
            ? new GaussianMarginal(problem, isRestricted: !node.Options.AvoidsReml)
            : new QuadratureMarginal(problem);

    /// <summary>
    /// Another fit's weights are of no use without its deviation, so it starts from the null model and a deviation of
    /// 1.
    /// </summary>
    public Routine<FitResult> Start(double[]? point)
    {
        var weights = problem.Rows.Features.HasIntercept
            ? node.Global.NullModel!.ToWeights(problem.Dimension)
            : new double[problem.Dimension];
        return Run(new([.. weights, 1], Step: new double[weights.Length + 1]));
    }

    public Routine<FitResult> Resume(Sections saved)
    {
        var from = saved.Open(SolverSections.Solver);
        var state = NewtonState.Unpack(from);
        _passes.Load(from);
        return Run(state);
    }

    private async Routine<FitResult> Run(NewtonState state)
    {
        var rules = new MixedRules(Likelihood, node.Global, problem.Rows.Features.HasIntercept);
        var groups = MarginalLikelihood.GroupsOf(problem.Rows);
        while (true)
        {
            var (evaluated, point) = (state, state.Point());
            double[] numbers =
            [
                groups.Length,
                groups.Sum(group => group.Length),
                IsLong(state.Step) ? 1 : 0,
                .. Likelihood.Sum(point).SelectMany(sums => sums.Numbers),
            ];
            node.Meter.AddGradients(problem.HessianCost);
            var ((decision, estimate), cost, requests, loads) = await _passes.Sum(
                PassSum,
                new Totals(numbers),
                totals => rules.Decide(evaluated, totals.Sums)
            );

            var check = new GapCheck(cost, decision.Objective, Gap: double.PositiveInfinity, Disagreement: 0);
            state = decision.Next;
            _passes.RecordUnproven(
                check,
                accepted: double.IsFinite(check.Objective) && state.Fraction == 1 ? point[..^1] : null
            );
            host.OnChecked(check, BuildResult(StopReason.Unfinished, state, loads: []));
            if ((decision.Outcome.ToStopReason() ?? _passes.SaveOrStop(requests, state.Pack)) is { } reason)
            {
                return BuildResult(reason, state, loads) with { RandomIntercept = estimate };
            }
        }
    }

    /// <summary>Whether a step changes a margin as much as steps do under separation.</summary>
    private bool IsLong(double[] step) =>
        !_isLinear
        && Enumerable
            .Range(0, problem.RowCount)
            .Any(row =>
                problem.Rows.Weights[row] > 0
                && Math.Abs(problem.Rows.Features.Dot(row, step.AsSpan(..^1))) >= SeparationRule.LongStep
            );

    private FitResult BuildResult(StopReason reason, NewtonState state, List<NodeBusyTime> loads)
    {
        var result = _passes.BuildResult(reason, loads);
        return result with
        {
            Best = result.Best with { Weights = result.Best.Weights[..problem.Dimension] },
            Collinear = state.Collinear,
            Unbounded = reason == StopReason.Separated ? SeparationRule.UnboundedSlots(state, problem.Dimension) : [],
        };
    }
}
