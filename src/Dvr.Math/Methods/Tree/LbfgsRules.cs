using Dvr.Certificates;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>The root's part in L-BFGS: it bounds each point's gap, and says what the next pass is.</summary>
/// <remarks>
/// If all weights are penalised, ‖∇P‖²/(2λ) is a bound. With a free intercept it is only an estimate, and now and then
/// a pass of its own proves a bound.
/// </remarks>
internal sealed class LbfgsRules(int dimension, Penalty penalty, long rows, double tolerance, InterceptProof? proof)
{
    /// <summary>A proof is made at least whenever the estimate has fallen by this factor.</summary>
    private const double FallBetweenProofs = 1000;

    private readonly LbfgsSearch _search = new(dimension);

    /// <summary>The highest lower bound on the optimum that is proven.</summary>
    private double _lowerBound;
    private double _estimate;
    private double _nextProofBelow = double.NaN;

    /// <param name="point">The pass's point.</param>
    /// <param name="loss">The sum of its losses.</param>
    /// <param name="gradient">The sum of their gradients, which is overwritten.</param>
    /// <param name="planTerms">The sums from which a proof is planned.</param>
    public LbfgsDecision AfterPass(double[] point, double loss, double[] gradient, ReadOnlySpan<double> planTerms)
    {
        var objective = (loss / rows) + penalty.Value(point);
        for (var slot = 0; slot < dimension; slot++)
        {
            gradient[slot] = (gradient[slot] / rows) + (penalty.IsFree(slot) ? 0 : penalty.Lambda * point[slot]);
        }

        _estimate = VectorMath.Dot(gradient, gradient) / (2 * penalty.Lambda);
        if (_search.Point.Length == 0 && !double.IsFinite(objective + _estimate))
        {
            return new(objective, double.PositiveInfinity, Next: null);
        }

        var isAccepted = _search.Update(point, objective, gradient);
        if (proof is null)
        {
            return Decide(objective, _estimate);
        }

        _nextProofBelow = double.IsNaN(_nextProofBelow) ? Math.Max(0.01, tolerance) * objective : _nextProofBelow;
        var isProofDue = isAccepted && (_estimate <= _nextProofBelow || _search.IsStuck);
        var decision = Decide(objective, double.PositiveInfinity);
        return isProofDue ? decision with { Next = new(point, proof.Plan(planTerms)) } : decision;
    }

    public LbfgsDecision AfterProof(double[] sums)
    {
        var objective = _search.Objective;
        var meanLoss = objective - penalty.Value(_search.Point);
        var gap = proof!.ToDualPoint(sums).Gap(_search.Point, penalty, rows, meanLoss);

        // The next proof comes when the estimate has fallen as far as this gap still must.
        var neededFall = gap / (tolerance * objective);
        _nextProofBelow = _estimate / (neededFall < FallBetweenProofs ? Math.Max(1.5, neededFall) : FallBetweenProofs);
        return Decide(objective, gap);
    }

    public void Save(Packer to) => _search.Save(to.Number(_lowerBound).Number(_estimate).Number(_nextProofBelow));

    public void Load(Unpacker from)
    {
        _lowerBound = from.Number();
        _estimate = from.Number();
        _nextProofBelow = from.Number();
        _search.Load(from);
    }

    private LbfgsDecision Decide(double objective, double ownGap)
    {
        var gap = objective - _lowerBound;
        if (ownGap < gap)
        {
            gap = ownGap;

            // A large objective must not lend its rounding error to the bound for a small one.
            _lowerBound = Math.Max(_lowerBound, (objective * (1 - Certifier.RoundingError)) - Math.Max(0, gap));
        }

        var rounding = Certifier.RoundingError * objective;
        var isAtRoundingLimit = double.IsFinite(objective) && gap <= rounding / 2;
        var next = isAtRoundingLimit || _search.IsStuck ? null : new LbfgsTurn(_search.NextPoint());
        return new(objective, Math.Max(0, gap) + rounding, next);
    }
}

/// <summary>What the nodes do in one pass.</summary>
/// <param name="Point">The weights to evaluate.</param>
/// <param name="ProofPlan">If the pass is to prove a gap under a free intercept, how to move the slopes.</param>
internal sealed record LbfgsTurn(double[] Point, double[]? ProofPlan = null) : IPackable<LbfgsTurn>
{
    public static LbfgsTurn Unpack(Unpacker from) =>
        new(from.Array<double>(), from.Flag() ? from.Array<double>() : null);

    public void Pack(Packer to)
    {
        to.Array(Point).Flag(ProofPlan is not null);
        if (ProofPlan is not null)
        {
            to.Array(ProofPlan);
        }
    }
}

/// <summary>What the root makes of a pass.</summary>
/// <param name="Objective">The objective of the pass's point.</param>
/// <param name="Gap">A proven bound on its distance from the optimum.</param>
/// <param name="Next">The next pass, or null if none could get any closer.</param>
internal sealed record LbfgsDecision(double Objective, double Gap, LbfgsTurn? Next) : IPackable<LbfgsDecision>
{
    public static LbfgsDecision Unpack(Unpacker from) => new(from.Number(), from.Number(), from.Optional<LbfgsTurn>());

    public void Pack(Packer to) => to.Number(Objective).Number(Gap).Optional(Next);
}
