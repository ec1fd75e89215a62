using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Losses;

/// <summary>
/// The loss of Poisson regression, eᵘ − yu − y + y ln y, for a margin u and a count y ≥ 0. It is half the deviance of
/// the expected count eᵘ.
/// </summary>
internal readonly struct PoissonLoss : ISecondOrderLoss
{
    /// <summary>The curvature grows with the margin, so one step raises a margin by at most this much.</summary>
    private const double MaxRise = 2;

    public double CurvatureBound => double.PositiveInfinity;

    public double Value(double margin, double target) =>
        target == 0 ? Math.Exp(margin) : target * Precise.ExpAboveTangent(margin - Math.Log(target));

    [MethodImpl(Jit.Inline)]
    public double Derivative(double margin, double target) => Math.Exp(margin) - target;

    public double Curvature(double margin, double target) => Math.Exp(margin);

    public double TypicalCurvature(double target) => target;

    public double StartMargin(double target) => Math.Log(target + 0.1);

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target)
    {
        var goal = Math.Min(nodeMargin, margin + MaxRise);
        var largestCurvature = Math.Exp(Math.Max(margin, goal));
        return margin + ((goal - margin) / (1 + (coupling * largestCurvature)));
    }

    public double HeightAboveTangent(double margin, double slope, double target)
    {
        var countAtTangent = slope + target;
        return countAtTangent < 0 ? double.PositiveInfinity : Value(margin, countAtTangent);
    }

    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) =>
        (target, Math.Exp(offset));
}
