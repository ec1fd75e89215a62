using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;
using MathNet.Numerics;

namespace Dvr.Families;

/// <summary>Gamma regression, for amounts such as costs.</summary>
internal sealed class GammaFamily() : Family<GammaLoss>("gamma", default)
{
    public override string Description => "gamma regression with a log link";

    public override Link Link => Link.Log;

    public override bool HasDispersion => true;

    public override string RatioName => "ratio of means";

    public override string? UnmetNeed(double label) => label <= 0 ? "an amount above 0" : null;

    public override double FixedTerm(double target, double weight) => -weight * Math.Log(target);

    public override double LogLikelihood(double deviance, ResidualSums sums)
    {
        var shape = sums.Weight / deviance;
        var ofShape = (shape * Math.Log(shape)) - shape - SpecialFunctions.GammaLn(shape);
        return sums.FixedTerms + (sums.Weight * ofShape) - (shape * deviance / 2);
    }
}

/// <summary>
/// The loss of gamma regression, y·e⁻ᵘ + u − ln y − 1, for a margin u and an amount y > 0. It is half the deviance of
/// the expected amount eᵘ.
/// </summary>
internal readonly struct GammaLoss : ISecondOrderLoss
{
    /// <summary>The curvature grows as the margin falls, so one step lowers a margin by at most this much.</summary>
    private const double MaxFall = 2;

    public double CurvatureBound => double.PositiveInfinity;

    public double Value(double margin, double target) => Precise.ExpAboveTangent(Math.Log(target) - margin);

    [MethodImpl(Jit.Inline)]
    public double Derivative(double margin, double target) => 1 - Curvature(margin, target);

    [MethodImpl(Jit.Inline)]
    public double Curvature(double margin, double target) => target * Math.Exp(-margin);

    public double ExpectedCurvature(double margin, double target) => 1;

    public double TypicalCurvature(double target) => 1;

    public double StartMargin(double target) => Math.Log(target);

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target)
    {
        var goal = Math.Max(nodeMargin, margin - MaxFall);
        var largestCurvature = Curvature(Math.Min(margin, goal), target);
        return margin + ((goal - margin) / (1 + (coupling * largestCurvature)));
    }

    public double HeightAboveTangent(double margin, double slope, double target)
    {
        var curvatureAtTangent = 1 - slope;
        if (curvatureAtTangent < 0)
        {
            return double.PositiveInfinity;
        }

        // The tangent with a slope of 1 is the asymptote. Slopes round to 1 for amounts far below the expected one.
        return curvatureAtTangent == 0
            ? Curvature(margin, target)
            : curvatureAtTangent * Value(margin, target / curvatureAtTangent);
    }

    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) =>
        (target * Math.Exp(-offset), 1);

    public bool IsInterceptExact(bool hasOffsets) => true;

    public double InterceptOf(double ratio) => Math.Log(ratio);
}
