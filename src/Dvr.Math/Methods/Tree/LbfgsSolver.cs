using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// One node's loop for L-BFGS. The nodes sum the loss and the gradient, and the root chooses the next point.
/// </summary>
internal sealed class LbfgsSolver(MeteredNode node, LocalProblem problem, ISolverHost host) : ISolver
{
    private static readonly Subject PassSum = new("loss and gradient") { EndsPass = true };

    private readonly SummedPassRunner _passes = new(node, problem.RowCount, problem.Dimension, host);

    public async Routine<FitResult> Start(double[]? point)
    {
        var proof = await CreateProof();
        point ??= proof is null ? new double[problem.Dimension] : node.Global.NullModel!.ToWeights(problem.Dimension);
        return await Run(new(point), NewRules(proof), proof);
    }

    public async Routine<FitResult> Resume(Sections saved)
    {
        var from = saved.Open(SolverSections.Solver);
        var proof = await CreateProof();
        var turn = LbfgsTurn.Unpack(from);
        var rules = NewRules(proof);
        rules.Load(from);
        _passes.Load(from);
        return await Run(turn, rules, proof);
    }

    /// <summary>Returns null if the fit has no free intercept.</summary>
    private async Routine<InterceptProof?> CreateProof() =>
        node.Global.HasFreeIntercept ? await ((ModelProblem)problem).CreateInterceptProof(node.AllReduce) : null;

    /// <summary>Every node has the rules, but only the root's are ever used.</summary>
    private LbfgsRules NewRules(InterceptProof? proof) =>
        new(
            problem.Dimension,
            node.Global.PenaltyFor(problem.VectorLength),
            node.Global.Rows,
            node.Options.Tolerance,
            proof
        );

    private async Routine<FitResult> Run(LbfgsTurn turn, LbfgsRules rules, InterceptProof? proof)
    {
        while (true)
        {
            var (decision, cost, requests, loads) = await Sum(turn, rules, proof);
            var check = new GapCheck(cost, decision.Objective, decision.Gap, Disagreement: 0);
            var hasConverged = check.IsFinite && check.Gap <= node.Options.Tolerance * check.Objective;
            hasConverged |= _passes.Record(turn.Point, check, hasConverged);
            host.OnChecked(check, _passes.BuildResult(StopReason.Unfinished, loads: []));

            if (hasConverged)
            {
                return _passes.BuildResult(StopReason.Converged, loads);
            }

            if (decision.Next is null)
            {
                return _passes.BuildResult(check.IsFinite ? StopReason.RoundingLimit : StopReason.Diverged, loads);
            }

            turn = decision.Next;
            if (_passes.SaveOrStop(requests, to => rules.Save(to.Item(turn))) is { } limit)
            {
                return _passes.BuildResult(limit, loads);
            }
        }
    }

    private Routine<SummedPassOutcome<LbfgsDecision>> Sum(LbfgsTurn turn, LbfgsRules rules, InterceptProof? proof)
    {
        if (turn.ProofPlan is { } plan)
        {
            var terms = new double[proof!.ProofNumbers];
            proof.AddProofTerms(turn.Point, plan, terms);
            return _passes.Sum(PassSum, new Totals(terms), totals => rules.AfterProof(totals.Sums));
        }

        // The gradient comes first, then the loss, and then what a proof is planned from.
        var dimension = problem.Dimension;
        var numbers = new double[dimension + 1 + (proof?.PlanNumbers ?? 0)];
        var gradient = numbers.AsSpan(..dimension);
        numbers[dimension] = proof?.Evaluate(turn.Point, gradient, numbers.AsSpan(dimension + 1))
            ?? problem.Evaluate(turn.Point, gradient);
        return _passes.Sum(PassSum, new Totals(numbers), totals =>
            rules.AfterPass(
                turn.Point,
                totals.Sums[dimension],
                totals.Sums[..dimension],
                totals.Sums.AsSpan(dimension + 1)
            )
        );
    }
}
