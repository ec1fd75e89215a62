namespace Dvr.Problems;

/// <summary>
/// A loss with the further formulas that Newton's method and a free intercept need. Below, u is a margin, y is a
/// target, and α is a slope.
/// </summary>
internal interface ISecondOrderLoss : IStepLoss
{
    /// <summary>Whether the second derivative is the same everywhere.</summary>
    bool IsQuadratic => false;

    /// <summary>The second derivative in the margin, ℓ''(u).</summary>
    double Curvature(double margin, double target);

    /// <summary>The second derivative that plans assume for a row with this target.</summary>
    double TypicalCurvature(double target) => CurvatureBound;

    /// <summary>
    /// How far the loss at u lies above its tangent with the slope α. That is ℓ(u) + ℓ*(α) − αu, where ℓ* is the convex
    /// conjugate. It is infinite if the loss never has that slope.
    /// </summary>
    double HeightAboveTangent(double margin, double slope, double target);

    /// <summary>
    /// How far the slope α = ℓ'(u) may be moved: a φ ≥ 0 such that ℓ*(α + sφ) ≤ ℓ*(α) + sφu + s²φ/(2(1 − |s|)) for all
    /// s between −1 and 1. For a quadratic loss, this holds for any s and without the factor 1 − |s|.
    /// </summary>
    double SlopeRange(double margin, double target) => Curvature(margin, target);

    /// <summary>
    /// A row's parts of two weighted sums, whose ratio gives the best model that has only an intercept.
    /// </summary>
    (double Numerator, double Denominator) InterceptTerms(double target, double offset);

    /// <summary>That model's intercept, from the ratio.</summary>
    double InterceptOf(double ratio);
}
