using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;
using MathNet.Numerics;

namespace Dvr.Families;

/// <summary>Poisson regression, for counts.</summary>
internal class PoissonFamily(string name = "poisson") : Family<PoissonLoss>(name, default)
{
    public override string Description => "Poisson regression";

    public override bool CanSeparate => true;

    public override Link Link => Link.Log;

    public override string RatioName => "rate ratio";

    public override string? UnmetNeed(double label) => label < 0 ? "a count from 0 up" : null;

    public override double? Events(double target) => target;

    public override double FixedTerm(double target, double weight) =>
        target == 0 ? 0 : weight * ((target * Math.Log(target)) - target - SpecialFunctions.GammaLn(target + 1));
}

/// <summary>
/// The loss of Poisson regression, eᵘ − yu − y + y ln y, for a margin u and a count y ≥ 0. It is half the deviance of
/// the expected count eᵘ.
/// </summary>
internal readonly struct PoissonLoss : ISecondOrderLoss
{
    /// <summary>
    /// The curvature grows with the margin. Where it matters, one step raises a margin by at most this much.
    /// </summary>
    private const double MaxRise = 2;

    /// <summary>Rows start with a slope of 0, or for a count of 0 with a slope that is too small to matter.</summary>
    private const double SmallestStartCount = 1e-12;

    public double CurvatureBound => double.PositiveInfinity;

    public double Value(double margin, double target) =>
        target == 0 ? Math.Exp(margin) : target * Precise.ExpAboveTangent(margin - Math.Log(target));

    [MethodImpl(Jit.Inline)]
    public double Derivative(double margin, double target) => Math.Exp(margin) - target;

    public double Curvature(double margin, double target) => Math.Exp(margin);

    public double TypicalCurvature(double target) => target;

    public int OpenSide(double target) => target == 0 ? -1 : 0;

    public double StartMargin(double target) => Math.Log(Math.Max(target, SmallestStartCount));

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target)
    {
        // Up to the margin −ln(coupling), the curvature is too small to shorten a step by much.
        var goal = nodeMargin;
        if (goal > margin + MaxRise)
        {
            goal = Math.Min(goal, Math.Max(margin + MaxRise, -Math.Log(coupling)));
        }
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

    public bool IsInterceptExact(bool hasOffsets) => true;

    public double InterceptOf(double ratio) => Math.Log(ratio);
}
