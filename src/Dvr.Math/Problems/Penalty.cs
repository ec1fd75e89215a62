using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>
/// The elastic-net penalty λ Σ_k ((1 − a)/2 · w_k² + a·|w_k|), where a is the L1 ratio. It leaves out free intercepts.
/// </summary>
/// <param name="Lambda">Its strength, λ.</param>
/// <param name="L1Ratio">a, from 0 to 1.</param>
/// <param name="FreeEvery">
/// The weights are one or more vectors of this length, and each ends with a free intercept. It is 0 if there is none.
/// </param>
internal sealed record Penalty(double Lambda, double L1Ratio, int FreeEvery)
{
    /// <summary>The weight of the L1 part, λa.</summary>
    public double L1 => Lambda * L1Ratio;

    /// <summary>The weight of the L2 part, λ(1 − a).</summary>
    public double L2 => Lambda * (1 - L1Ratio);

    /// <summary>Whether it is (λ/2)‖w‖² over all weights, which is the penalty of the paper.</summary>
    public bool IsPlain => Lambda > 0 && L1Ratio == 0 && FreeEvery == 0;

    public bool IsFree(int slot) => Lambda == 0 || (FreeEvery > 0 && (slot + 1) % FreeEvery == 0);

    public int[] FreeSlots(int dimension) =>
        FreeEvery == 0
            ? []
            : [.. Enumerable.Range(1, dimension / FreeEvery).Select(vector => (vector * FreeEvery) - 1)];

    /// <summary>The gradient of the objective under an L2 penalty, from the sum of the rows' gradients.</summary>
    [MethodImpl(Jit.Optimize)]
    public double[] GradientOfObjective(double[] weights, double[] ofRows, long rows)
    {
        var gradient = GC.AllocateUninitializedArray<double>(weights.Length);
        for (var slot = 0; slot < weights.Length; slot++)
        {
            gradient[slot] = (ofRows[slot] / rows) + (Lambda * weights[slot]);
        }

        foreach (var slot in FreeSlots(weights.Length))
        {
            gradient[slot] = ofRows[slot] / rows;
        }

        return gradient;
    }

    public double Value(double[] weights)
    {
        if (IsPlain)
        {
            return Lambda / 2 * VectorMath.Dot(weights, weights);
        }

        var total = 0.0;
        for (var slot = 0; slot < weights.Length; slot++)
        {
            var size = IsFree(slot) ? 0 : Math.Abs(weights[slot]);
            total += size * (L1 + (L2 / 2 * size));
        }

        return total;
    }
}
