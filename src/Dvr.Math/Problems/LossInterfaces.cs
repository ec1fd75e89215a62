namespace Dvr.Problems;

/// <summary>A loss that also knows where DVR should start, and how far one local step can safely go.</summary>
/// <remarks>
/// A loss with no more than this needs a finite curvature bound. It gets no free intercept, no Newton's method and no
/// fit without a penalty. <c>BoundedStepLoss</c> makes one from any <see cref="IMarginLoss"/>.
/// </remarks>
internal interface IStepLoss : IMarginLoss
{
    /// <summary>The margin that a row's virtual node starts with.</summary>
    double StartMargin(double target);

    /// <summary>
    /// Moves a virtual node's margin z towards the z' at which it would agree with its node after the step, and never
    /// past that point. That z' solves z' = u − q·(ℓ'(z') − ℓ'(z)).
    /// </summary>
    /// <param name="margin">The virtual node's margin, z.</param>
    /// <param name="slope">The derivative of the loss there, ℓ'(z).</param>
    /// <param name="nodeMargin">The row's margin under the node's own vector, u.</param>
    /// <param name="coupling">By how much u falls when the slope rises by 1, q.</param>
    /// <param name="target">The row's target, y.</param>
    double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target);
}

/// <summary>
/// A loss with the further formulas that Newton's method and a free intercept need. Below, u is a margin, y is a
/// target, and α is a slope.
/// </summary>
/// <remarks>
/// If the curvature vanishes for large errors, as that of log cosh does, Newton's method can be very slow on labels of
/// a large scale, or stop early. Such labels should be rescaled.
/// </remarks>
internal interface ISecondOrderLoss : IStepLoss
{
    /// <summary>Whether the second derivative is the same everywhere.</summary>
    bool IsQuadratic => false;

    /// <summary>Whether the loss is exactly 0 beyond some margin.</summary>
    bool HasHinge => false;

    /// <summary>
    /// Whether <see cref="InterceptOf"/> is exact. If not, the null deviance takes a search of its own.
    /// </summary>
    bool IsInterceptExact(bool hasOffsets) => false;

    /// <summary>The sign of the margins towards which a row's loss falls for ever, or 0 if it has a minimum.</summary>
    int OpenSide(double target) => 0;

    /// <summary>The second derivative in the margin, ℓ''(u).</summary>
    double Curvature(double margin, double target);

    /// <summary>
    /// Its mean over the labels that the model expects at this margin, from which standard errors come, as in R.
    /// The default is right only for a canonical link.
    /// </summary>
    double ExpectedCurvature(double margin, double target) => Curvature(margin, target);

    /// <summary>
    /// The second derivative that plans assume for a row with this target. A loss without a bound must give one.
    /// </summary>
    double TypicalCurvature(double target) => CurvatureBound;

    /// <summary>
    /// How far the loss at u lies above its tangent with the slope α. That is ℓ(u) + ℓ*(α) − αu, where ℓ* is the convex
    /// conjugate. It is infinite if the loss never has that slope. Without a formula for ℓ*, solve numerically for the
    /// margin that has the slope α.
    /// </summary>
    double HeightAboveTangent(double margin, double slope, double target);

    /// <summary>
    /// How far the slope α = ℓ'(u) may be moved: a φ ≥ 0 such that ℓ*(α + sφ) ≤ ℓ*(α) + sφu + s²φ/(2(1 − |s|)) for all
    /// s between −1 and 1. For a quadratic loss, this holds for any s and without the factor 1 − |s|.
    /// </summary>
    /// <remarks>
    /// The default fails if such a move can leave the loss's range of slopes. Then try the distance to the nearer end
    /// of that range, which for log cosh is 1 − |α|. Pseudo-Huber needs the smaller of that and the second derivative.
    /// </remarks>
    double SlopeRange(double margin, double target) => Curvature(margin, target);

    /// <summary>
    /// A row's parts of two weighted sums, whose ratio gives the best model that has only an intercept.
    /// </summary>
    (double Numerator, double Denominator) InterceptTerms(double target, double offset);

    /// <summary>
    /// That model's intercept, from the ratio. An estimate will do, if it is infinite only where no finite one is best.
    /// </summary>
    double InterceptOf(double ratio);
}
