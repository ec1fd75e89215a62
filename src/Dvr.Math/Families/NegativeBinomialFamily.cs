using Dvr.Problems;
using MathNet.Numerics;

namespace Dvr.Families;

/// <summary>
/// The negative binomial with an infinite θ, which is Poisson's model. A search for θ starts from it.
/// </summary>
internal sealed class PoissonLimitFamily() : PoissonFamily(NegativeBinomialFamily.FamilyName)
{
    public override string Description => "negative binomial regression";

    public override bool HasTheta => true;

    public override Family WithTheta(double theta) => double.IsFinite(theta) ? new NegativeBinomialFamily(theta) : this;
}

/// <summary>Regression for counts whose variance is μ + μ²/θ, at one θ.</summary>
internal sealed class NegativeBinomialFamily(double theta) : Family<NegativeBinomialLoss>(FamilyName, new(theta))
{
    public const string FamilyName = "negative-binomial";

    private static readonly PoissonLimitFamily Limit = new();

    public override bool HasTheta => true;

    public override bool CanSeparate => true;

    public override Link Link => Link.Log;

    public override string RatioName => Limit.RatioName;

    public override string? UnmetNeed(double label) => Limit.UnmetNeed(label);

    public override double? Events(double target) => target;

    public override Family WithTheta(double other) => Limit.WithTheta(other);

    public override double FixedTerm(double target, double weight)
    {
        var ways =
            SpecialFunctions.GammaLn(theta + target)
            - SpecialFunctions.GammaLn(theta)
            - SpecialFunctions.GammaLn(target + 1);
        return weight * (ways - ((target + theta) * BinomialLoss.Entropy(target / (target + theta))));
    }
}

/// <summary>
/// Half the deviance of a count y under the expected count eᵘ. It is that of y successes out of y + θ trials at the
/// margin u − ln θ.
/// </summary>
internal readonly struct NegativeBinomialLoss(double theta) : ISecondOrderLoss
{
    private readonly double _logTheta = Math.Log(theta);

    /// <summary>The bound (y + θ)/4 grows with the count.</summary>
    public double CurvatureBound => double.PositiveInfinity;

    private static BinomialLoss OfTrial => default;

    public double Value(double margin, double target) =>
        Trials(target) * OfTrial.Value(margin - _logTheta, Share(target));

    public double Derivative(double margin, double target) =>
        Trials(target) * OfTrial.Derivative(margin - _logTheta, Share(target));

    public double Curvature(double margin, double target) =>
        Trials(target) * OfTrial.Curvature(margin - _logTheta, Share(target));

    public double ExpectedCurvature(double margin, double target) =>
        theta * BinomialLoss.Probability(margin - _logTheta);

    public double TypicalCurvature(double target) => theta * Share(target);

    public int OpenSide(double target) => default(PoissonLoss).OpenSide(target);

    public double StartMargin(double target) => default(PoissonLoss).StartMargin(target);

    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target) =>
        _logTheta
        + OfTrial.NextMargin(
            margin - _logTheta,
            slope / Trials(target),
            nodeMargin - _logTheta,
            coupling * Trials(target),
            Share(target)
        );

    public double HeightAboveTangent(double margin, double slope, double target) =>
        Trials(target) * OfTrial.HeightAboveTangent(margin - _logTheta, slope / Trials(target), Share(target));

    /// <summary>The ratio is the mean count. With offsets that differ, it is only an estimate.</summary>
    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) =>
        (target, Math.Exp(offset));

    public bool IsInterceptExact(bool hasOffsets) => !hasOffsets;

    public double InterceptOf(double ratio) => Math.Log(ratio);

    private double Trials(double target) => target + theta;

    private double Share(double target) => target / Trials(target);
}
