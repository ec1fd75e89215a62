using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// One node's loop for a method that sums the loss and the gradient in each pass, while the root searches along lines.
/// </summary>
/// <typeparam name="TTurn">What the root tells the nodes about the next point.</typeparam>
internal abstract class DescentSolver<TTurn>(MeteredNode node, LocalProblem problem, ISolverHost host) : ISolver
    where TTurn : class, IPackable<TTurn>
{
    private readonly SummedPassRunner _passes = new(node, problem.RowCount, problem.Dimension, host);
    private readonly GradientBuffer _gradient = new(problem);
    private GradientCertificate _certificate = null!;

    protected LocalProblem Problem => problem;

    protected Penalty Penalty { get; } = node.Global.PenaltyFor(problem.VectorLength);

    /// <summary>Every node has one, but only the root's is ever used.</summary>
    protected LineSearch Line { get; } = new();

    /// <summary>It is null if the fit has no free intercept.</summary>
    protected InterceptProof? Proof { get; private set; }

    protected abstract Subject PassSum { get; }

    /// <summary>The numbers that this pass sums beside the loss, the gradient and the terms for a proof.</summary>
    protected virtual int OwnNumbers => 0;

    public async Routine<FitResult> Start(double[]? point)
    {
        await Prepare();
        point ??= Proof is null
            ? VectorMath.SharedZeros(problem.Dimension)
            : node.Global.NullModel!.ToWeights(problem.Dimension);
        return await Run(new(FirstTurn(point)));
    }

    public async Routine<FitResult> Resume(Sections saved)
    {
        await Prepare();
        var from = saved.Open(SolverSections.Solver);
        var order = DescentOrder<TTurn>.Unpack(from);
        _certificate.Load(from);
        Line.Load(from);
        Load(from);
        _passes.Load(from);
        return await Run(order);
    }

    protected abstract TTurn FirstTurn(double[] point);

    /// <summary>Takes a node to the point of a turn, and returns that point.</summary>
    protected abstract double[] Enter(TTurn turn);

    /// <summary>Returns the loss at that point, and adds up the other numbers.</summary>
    protected abstract double Evaluate(double[] point, Span<double> gradient, Span<double> planTerms, Span<double> own);

    /// <summary>
    /// Runs at the root. It gives the pass to <see cref="Line"/>, and returns whether its point is accepted.
    /// </summary>
    /// <param name="point">The point.</param>
    /// <param name="objective">Its objective.</param>
    /// <param name="gradient">The objective's gradient, which the method may keep or overwrite.</param>
    /// <param name="own">The sums of the method's own numbers.</param>
    protected abstract bool Search(double[] point, double objective, double[] gradient, ReadOnlySpan<double> own);

    /// <summary>Runs at the root, and gives the turn for the next point on the line.</summary>
    protected abstract TTurn NextTurn();

    /// <summary>Runs at the root, and gives a turn that stays at the present point.</summary>
    protected abstract TTurn SameTurn(double[] point);

    /// <summary>How many numbers the root sends down with a turn.</summary>
    protected virtual int NumbersIn(TTurn turn) => problem.Dimension;

    protected abstract void Save(Packer to);

    protected abstract void Load(Unpacker from);

    private async Routine Prepare()
    {
        Proof = node.Global.HasFreeIntercept
            ? await ((ModelProblem)problem).CreateInterceptProof(node.AllReduce)
            : null;
        _certificate = new(Penalty, node.Global.Rows, node.Options.Tolerance, Proof);
    }

    private async Routine<FitResult> Run(DescentOrder<TTurn> order)
    {
        while (true)
        {
            var point = Enter(order.Turn);
            var (decision, cost, requests, loads) = await (
                order.ProofPlan is { } plan ? Prove(point, plan) : Pass(point)
            );
            var check = new GapCheck(cost, decision.Objective, decision.Gap, Disagreement: 0);
            var hasConverged = check.IsFinite && check.Gap <= node.Options.Tolerance * check.Objective;
            hasConverged |= _passes.Record(point, check, hasConverged);
            host.OnChecked(check, _passes.BuildResult(StopReason.Unfinished, loads: []));
            if (hasConverged)
            {
                return _passes.BuildResult(StopReason.Converged, loads);
            }

            if (decision.Next is null)
            {
                return _passes.BuildResult(check.IsFinite ? StopReason.RoundingLimit : StopReason.Diverged, loads);
            }

            order = decision.Next;
            node.Meter.AddToResult(problem.Dimension, NumbersIn(order.Turn));
            if (_passes.SaveOrStop(requests, Write) is { } limit)
            {
                return _passes.BuildResult(limit, loads);
            }
        }

        void Write(Packer to)
        {
            _certificate.Save(to.Item(order));
            Line.Save(to);
            Save(to);
        }
    }

    private Routine<SummedPassOutcome<DescentDecision<TTurn>>> Prove(double[] point, double[] plan)
    {
        var terms = new double[Proof!.ProofNumbers];
        Proof.AddProofTerms(point, plan, terms);
        return _passes.Sum(PassSum, new Totals(terms), totals =>
            Decide(Line.Objective, _certificate.AfterProof(point, Line.Objective, totals.Sums))
        );
    }

    /// <summary>Beside the gradient go the loss, the terms for a proof, and the method's own numbers.</summary>
    private async Routine<SummedPassOutcome<DescentDecision<TTurn>>> Pass(double[] point)
    {
        var planTerms = 1..(1 + (Proof?.PlanNumbers ?? 0));
        var own = planTerms.End..(planTerms.End.Value + OwnNumbers);
        var numbers = new double[own.End.Value];
        numbers[0] = Evaluate(point, _gradient.Begin(), numbers.AsSpan(planTerms), numbers.AsSpan(own));
        var part = new Totals(numbers) { Gradient = _gradient.End() };
        var outcome = await _passes.Sum(PassSum, part, AfterPass);
        _gradient.Keep(part.Gradient);
        return outcome;

        DescentDecision<TTurn> AfterPass(Totals totals)
        {
            var sums = totals.Sums;
            var objective = (sums[0] / node.Global.Rows) + Penalty.Value(point);
            var gradient = Penalty.GradientOfObjective(point, totals.Gradient!.ToDense(), node.Global.Rows);
            var squaredGradient = VectorMath.Dot(gradient, gradient);
            if (!Line.HasStarted && !double.IsFinite(objective + (squaredGradient / (2 * Penalty.Lambda))))
            {
                return new(objective, double.PositiveInfinity, Next: null);
            }

            var isAccepted = Search(point, objective, gradient, sums.AsSpan(own));
            var gap = _certificate.AfterPass(objective, squaredGradient);
            return Proof is not null && isAccepted && (_certificate.WantsProof || Line.IsStuck)
                ? new(objective, WithRounding(gap, objective), new(SameTurn(point), Proof.Plan(sums.AsSpan(planTerms))))
                : Decide(objective, gap);
        }
    }

    private static double WithRounding(double gap, double objective) =>
        Math.Max(0, gap) + (Certifier.RoundingError * objective);

    private DescentDecision<TTurn> Decide(double objective, double gap)
    {
        var isAtRoundingLimit = double.IsFinite(objective) && gap <= Certifier.RoundingError * objective / 2;
        return new(objective, WithRounding(gap, objective), isAtRoundingLimit || Line.IsStuck ? null : new(NextTurn()));
    }
}

/// <summary>What the nodes do in one pass.</summary>
/// <param name="Turn">Where they go.</param>
/// <param name="ProofPlan">If the pass is to prove a gap under a free intercept, how to move the slopes.</param>
internal sealed record DescentOrder<TTurn>(TTurn Turn, double[]? ProofPlan = null) : IPackable<DescentOrder<TTurn>>
    where TTurn : class, IPackable<TTurn>
{
    public static DescentOrder<TTurn> Unpack(Unpacker from) => new(from.Item<TTurn>(), from.OptionalVector());

    public void Pack(Packer to) => to.Item(Turn).OptionalVector(ProofPlan);
}

/// <summary>What the root makes of a pass.</summary>
/// <param name="Objective">The objective of the pass's point.</param>
/// <param name="Gap">A proven bound on its distance from the optimum.</param>
/// <param name="Next">The next pass, or null if none could get any closer.</param>
internal sealed record DescentDecision<TTurn>(double Objective, double Gap, DescentOrder<TTurn>? Next)
    : IPackable<DescentDecision<TTurn>>
    where TTurn : class, IPackable<TTurn>
{
    public static DescentDecision<TTurn> Unpack(Unpacker from) =>
        new(from.Number(), from.Number(), from.Optional<DescentOrder<TTurn>>());

    public void Pack(Packer to) => to.Number(Objective).Number(Gap).Optional(Next);
}
