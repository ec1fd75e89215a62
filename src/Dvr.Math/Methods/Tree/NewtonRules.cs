using Dvr.Certificates;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// What the root does with each sum of Newton's method: it certifies the point, and stops, shortens the step or takes
/// the next.
/// </summary>
/// <remarks>
/// A step is shortened if the objective rises, or if it passes the minimum and gains nothing. Without a penalty the gap
/// also goes to 0 when the optimum is at infinity, so such a fit must end with a short step too.
/// </remarks>
internal sealed class NewtonRules(SecondOrderProblem problem, GlobalProblem global, TrainingOptions options)
{
    /// <summary>Without a penalty, a fit ends only once its last step changed no margin by more than this.</summary>
    private const double ShortStep = 1e-3;

    /// <summary>A slope along a step is beyond rounding errors if it is worth this fraction of the objective.</summary>
    private const double ClearSlope = 1e-10;

    /// <summary>An objective below this fraction of the first is all rounding errors: the fit is perfect.</summary>
    private const double PerfectFit = 1e-20;

    /// <summary>The most that an inexact linear solve may be worth, as a fraction of the objective.</summary>
    private const double MaxResidual = 1e-10;
    private const double MinFraction = 1e-12;
    private const int MaxIdleSteps = 3;

    /// <summary>Where the rows have almost no curvature, a step can change a margin by far more than this.</summary>
    private const double HugeStep = 1e3;

    private readonly Penalty _penalty = global.PenaltyFor(problem.VectorLength);
    private readonly int _length = problem.VectorLength;

    /// <summary>The rules need to know the largest change of a margin only as far as it reaches these.</summary>
    public static double[] LevelsOfChange { get; } =
    [
        ShortStep,
        SeparationRule.LongStep,
        .. Enumerable.Range(1, 64).Select(step => Math.ScaleB(1, 4 * step)),
        double.PositiveInfinity,
    ];

    /// <summary>Least squares always has an optimum, and its margins have the label's unit.</summary>
    private bool NeedsShortStep => _penalty.Lambda == 0 && !problem.IsQuadratic;

    private bool MaySeparate => _penalty.Lambda == 0 && options.Loss.Family.CanSeparate;

    /// <summary>Weights from a similar problem. The first step goes there, if that is downhill.</summary>
    public double[]? WarmStart { get; set; }

    /// <summary>Whether the signs of separation lead to a proof, and the fit goes on if that fails.</summary>
    public bool ProvesSeparation { get; init; }

    public NewtonState Start()
    {
        var point = problem.HasIntercept
            ? global.NullModel!.ToWeights(problem.Dimension)
            : new double[problem.Dimension];
        if (_penalty.Lambda == 0 && problem.VectorCount > 1)
        {
            ShiftLastWeights(point, by: -point[_length - 1]);
        }

        return new(point, Step: new double[point.Length]);
    }

    /// <param name="state">The state whose point was evaluated.</param>
    /// <param name="terms">The sums over all rows.</param>
    /// <param name="largestChange">The most by which the state's whole step changes any margin.</param>
    public NewtonDecision Decide(NewtonState state, SecondOrderSums terms, double largestChange)
    {
        var point = state.Point();
        var objective = (terms.Loss / global.Rows) + _penalty.Value(point);
        if (!IsFinite(terms, objective))
        {
            var outcome = state.IsAtStart ? NewtonOutcome.Overflow : NewtonOutcome.Continue;
            return Shorten(state, new(objective, Gap: double.PositiveInfinity, outcome, state), largestChange);
        }

        var known = state.IsAtStart ? WithFirstFindings(state, terms, objective) : state;
        var model = new QuadraticModel(terms, global.Rows, point, _penalty, MovableSlots(known));
        var provenGap = MustConfirmCollinear(state, known) ? objective : Gap(terms, point, objective, model);
        var gap = Math.Min(objective, provenGap) + (Certifier.RoundingError * objective);
        var decision = new NewtonDecision(objective, gap, NewtonOutcome.Continue, known);
        if (HasConverged(decision, isStepShort: !state.IsAtStart && largestChange < ShortStep))
        {
            return decision with { Outcome = NewtonOutcome.Converged };
        }

        var hasRisen = objective > (1 + (10 * Certifier.RoundingError)) * state.Objective;
        var mustShorten = hasRisen || HasOvershot(state, objective, model);
        return mustShorten ? Shorten(state, decision, largestChange) : Advance(decision, point, model, largestChange);
    }

    /// <summary>Whether the first Hessian has shown collinear features, but may lack some rows.</summary>
    public bool MustConfirmCollinear(NewtonState before, NewtonState after) =>
        before.IsAtStart && after.Collinear.Length > global.LeftOut.Length && problem.FillFeatureProducts is not null;

    /// <summary>
    /// The slots that are left out, and those that earlier features determine as far as this Hessian shows.
    /// </summary>
    public int[] FindCollinear(SecondOrderSums terms)
    {
        var order = Collinearity.Order(_length, problem.HasIntercept).Except(global.LeftOut);
        return [.. Collinearity.Find(terms, order, options.Mask ? global.Rows : global.MaxNodeRows), .. global.LeftOut];
    }

    private static bool IsIdle(NewtonState state, double objective) =>
        objective >= (1 - Certifier.RoundingError) * state.Objective;

    private static bool IsPerfectFit(NewtonDecision decision) =>
        decision.Objective <= PerfectFit * decision.Next.FirstObjective;

    /// <summary>Halves the part of the step that is tried. A huge one is cut to its square root.</summary>
    private static NewtonDecision Shorten(NewtonState state, NewtonDecision decision, double largestChange)
    {
        var triedChange = state.Fraction * largestChange;
        var isMeasured = double.IsFinite(triedChange);
        var divisor = isMeasured && triedChange > HugeStep ? Math.Sqrt(triedChange) : 2;
        var isStillLong = isMeasured && triedChange > ShortStep;
        var givesUp = state.Fraction < MinFraction && !isStillLong;
        return decision with
        {
            Outcome = givesUp ? NewtonOutcome.RoundingLimit : decision.Outcome,
            Next = state with { Fraction = state.Fraction / divisor },
        };
    }

    /// <summary>No entry of a Hessian is larger than the largest on its diagonal.</summary>
    private bool IsFinite(SecondOrderSums terms, double objective) =>
        double.IsFinite(objective + Enumerable.Range(0, problem.Dimension).Sum(slot => terms.Hessian(slot, slot)));

    private bool HasConverged(NewtonDecision decision, bool isStepShort)
    {
        var error = global.KnownOptimum is { } optimum ? decision.Objective - optimum : decision.Gap;
        var isPerfect = IsPerfectFit(decision);
        if (isPerfect && problem.HasHinge && MaySeparate)
        {
            return false;
        }

        return (error <= options.Tolerance * decision.Objective || isPerfect) && (isStepShort || !NeedsShortStep);
    }

    /// <summary>
    /// Whether the step has passed the minimum and ended as high as it began. Two such steps can undo each other.
    /// </summary>
    private bool HasOvershot(NewtonState state, double objective, QuadraticModel model)
    {
        var endsUphill = _penalty.L1 == 0 && model.Decrease(state.Step) < -ClearSlope * objective;
        return endsUphill && IsIdle(state, objective);
    }

    private NewtonDecision Advance(NewtonDecision decision, double[] point, QuadraticModel model, double largestChange)
    {
        var state = decision.Next;
        var warmStep = state.IsAtStart && WarmStart is not null ? model.StepTowards(WarmStart) : null;
        var step = warmStep ?? model.Minimise();
        if (_penalty is { Lambda: > 0, FreeEvery: > 0 } && problem.VectorCount > 1)
        {
            var intercepts = step.Where((_, slot) => _penalty.IsFree(slot));
            ShiftLastWeights(step, by: -intercepts.Average());
        }

        // While a row with a huge number moves away, the objective stands still, and the fit is not yet at its end.
        var isLong = largestChange >= SeparationRule.LongStep;
        var isIdle = IsIdle(state, decision.Objective) && !(isLong && MaySeparate && ProvesSeparation);
        var next = state with
        {
            Origin = point,
            Step = step,
            Fraction = 1,
            Objective = decision.Objective,
            LongSteps = isLong ? state.LongSteps + 1 : 0,
            IdleSteps = isIdle ? state.IdleSteps + 1 : 0,
        };

        var lastGain = state.Objective - decision.Objective;
        var isBeyondHinge = problem.HasHinge && IsPerfectFit(decision);
        if (MaySeparate && (isBeyondHinge || SeparationRule.IsMet(problem.HasHinge, next, model, lastGain)))
        {
            return decision with { Outcome = NewtonOutcome.Separated, Next = next };
        }

        var outcome = next.IdleSteps >= MaxIdleSteps ? NewtonOutcome.RoundingLimit : NewtonOutcome.Continue;
        return decision with { Outcome = outcome, Next = next };
    }

    /// <summary>
    /// The predicted slopes prove a bound if their gradient is zero on the weights without a penalty. It is so only as
    /// far as the last linear solve was exact, and what the remainder is worth is measured with the new Hessian.
    /// </summary>
    private double Gap(SecondOrderSums terms, double[] point, double objective, QuadraticModel model)
    {
        var gradient = terms.PredictedGradient.ToArray();
        var remainder =
            Math.Abs(VectorMath.Dot(gradient, model.FreeSystem.Solve(gradient))) / global.Rows / global.Rows;
        var gap = new DualPoint(gradient, terms.Divergence).Gap(point, _penalty, global.Rows, terms.Loss / global.Rows);
        var isProof = remainder <= MaxResidual * objective && double.IsFinite(gap);
        return isProof ? Math.Pow(Math.Sqrt(gap) + Math.Sqrt(remainder), 2) : double.PositiveInfinity;
    }

    private NewtonState WithFirstFindings(NewtonState state, SecondOrderSums terms, double objective) =>
        state with
        {
            FirstObjective = objective,
            Collinear = _penalty.Lambda == 0 ? FindCollinear(terms) : [],
            FeatureSizes = [.. state.Origin.Select((_, slot) => Math.Sqrt(terms.Hessian(slot, slot)))],
        };

    /// <summary>
    /// Adding the same to all classes' weights changes no probability. So where no penalty settles them, those of the
    /// first class stay as they are.
    /// </summary>
    private int[] MovableSlots(NewtonState state)
    {
        var collinear = state.Collinear.ToHashSet();
        return [.. Enumerable.Range(0, problem.Dimension).Where(IsMovable)];

        bool IsMovable(int slot)
        {
            var isReference = problem.VectorCount > 1 && slot < _length && _penalty.IsFree(slot);
            return !isReference && !collinear.Contains(slot % _length);
        }
    }

    private void ShiftLastWeights(double[] weights, double by)
    {
        for (var slot = _length - 1; slot < weights.Length; slot += _length)
        {
            weights[slot] += by;
        }
    }
}
