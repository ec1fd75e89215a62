using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// What DVR remembers about each row of a node: the point z_j at which it last took that row's gradient. The paper
/// calls the holder of one such point a virtual node. The gradients at these points are the dual variables.
/// </summary>
internal abstract class DualState
{
    public static DualState For(LocalProblem problem) =>
        problem switch
        {
            LinearProblem linear => MarginDualState.For(linear),
            SummandProblem general => new SummandDualState(general),
            _ => throw new ArgumentException("DVR has no state for this kind of problem.", nameof(problem)),
        };

    /// <summary>Puts every virtual node at <paramref name="point"/>, or at the usual start if that is null.</summary>
    public abstract void Reset(double[]? point);

    /// <summary>Adds the stored gradients, Σ_j ∇f_j(z_j), to <paramref name="sum"/>.</summary>
    public abstract void AddStoredGradients(Span<double> sum);

    /// <summary>Takes the paper's local step on each row in turn.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="rates">For each row, the fraction ρ_j by which its point moves towards θ.</param>
    /// <param name="nodeWeight">The node's σ_i, plus β under Catalyst.</param>
    /// <param name="theta">The node's vector, which takes up the change of each stored gradient.</param>
    public abstract void Step(ReadOnlySpan<int> rows, double[] rates, double nodeWeight, double[] theta);

    /// <summary>Works out all that the duality gap needs from this node, in one pass over the rows.</summary>
    /// <param name="point">The weights being checked.</param>
    /// <param name="gradient">The gradient at those weights is added to it.</param>
    /// <param name="storedGradient">The stored gradients are added to it.</param>
    public abstract GapTerms Evaluate(double[] point, Span<double> gradient, Span<double> storedGradient);

    public abstract void Save(Packer to);

    public abstract void Load(Unpacker from);
}

/// <summary>The sums over rows that go into the duality gap at some weights w.</summary>
/// <param name="Loss">The sum of the rows' losses at w.</param>
/// <param name="Divergence">The sum of the Bregman divergences between w and each row's stored point.</param>
/// <param name="IsNotConvex">Whether a divergence is negative beyond rounding, which no convex loss allows.</param>
internal readonly record struct GapTerms(double Loss, double Divergence, bool IsNotConvex)
{
    /// <summary>These sums with one more row.</summary>
    /// <param name="weight">The row's weight.</param>
    /// <param name="atPoint">Its loss at w.</param>
    /// <param name="atStored">Its loss at its stored point z.</param>
    /// <param name="tangentRise">The rise of the tangent from z to w, ∇f(z)·(w − z).</param>
    public GapTerms Add(double weight, double atPoint, double atStored, double tangentRise)
    {
        var divergence = atPoint - atStored - tangentRise;
        var roundingError = 1e-9 * (1 + Math.Abs(atPoint) + Math.Abs(atStored) + Math.Abs(tangentRise));
        return new(
            Loss + (weight * atPoint),
            Divergence + (weight * divergence),
            IsNotConvex || divergence < -roundingError
        );
    }
}
