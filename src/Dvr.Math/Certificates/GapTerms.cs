namespace Dvr.Certificates;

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
