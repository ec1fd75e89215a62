using Dvr.Certificates;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>Bounds the gap of a point from its gradient, at the root.</summary>
/// <remarks>
/// If all weights are penalised, ‖∇P‖²/(2λ) is a bound. With a free intercept it is only an estimate, and now and then
/// a pass of its own proves a bound.
/// </remarks>
internal sealed class GradientCertificate(Penalty penalty, long rows, double tolerance, InterceptProof? proof)
{
    /// <summary>A proof is made at least whenever the estimate has fallen by this factor.</summary>
    private const double FallBetweenProofs = 1000;

    /// <summary>The highest lower bound on the optimum that is proven.</summary>
    private double _lowerBound;

    private double _estimate;
    private double _nextProofBelow = double.NaN;

    public bool WantsProof => _estimate <= _nextProofBelow;

    /// <summary>The gap of a point whose gradient has this squared length, without the rounding error.</summary>
    public double AfterPass(double objective, double squaredGradient)
    {
        _estimate = squaredGradient / (2 * penalty.Lambda);
        if (proof is null)
        {
            return Tightest(objective, _estimate);
        }

        _nextProofBelow = double.IsNaN(_nextProofBelow) ? Math.Max(0.01, tolerance) * objective : _nextProofBelow;
        return Tightest(objective, double.PositiveInfinity);
    }

    /// <summary>The same from the sums of a proof.</summary>
    public double AfterProof(double[] point, double objective, double[] sums)
    {
        var meanLoss = objective - penalty.Value(point);
        var gap = proof!.ToDualPoint(sums).Gap(point, penalty, rows, meanLoss);

        // The next proof comes when the estimate has fallen as far as this gap still must.
        var neededFall = gap / (tolerance * objective);
        _nextProofBelow = _estimate / (neededFall < FallBetweenProofs ? Math.Max(1.5, neededFall) : FallBetweenProofs);
        return Tightest(objective, gap);
    }

    public void Save(Packer to) => to.Number(_lowerBound).Number(_estimate).Number(_nextProofBelow);

    public void Load(Unpacker from)
    {
        _lowerBound = from.Number();
        _estimate = from.Number();
        _nextProofBelow = from.Number();
    }

    private double Tightest(double objective, double ownGap)
    {
        var earlier = objective - _lowerBound;
        if (!(ownGap < earlier))
        {
            return earlier;
        }

        // A large objective must not lend its rounding error to the bound for a small one.
        _lowerBound = Math.Max(_lowerBound, (objective * (1 - Certifier.RoundingError)) - Math.Max(0, ownGap));
        return ownGap;
    }
}
