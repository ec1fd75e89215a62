using Dvr.Numerics;
using Dvr.Problems;
using MathNet.Numerics;

namespace Dvr.Families;

/// <summary>
/// Logistic regression for successes out of trials. A row's label is its share of successes, and its weight is its
/// trials.
/// </summary>
internal sealed class BinomialFamily() : Family<BinomialLoss>("logistic", default)
{
    public override string Description => "binomial logistic regression";

    public override bool CanSeparate => true;

    public override Link Link { get; } = new("logit", BinomialLoss.Probability);

    public override string RatioName => "odds ratio";

    public override double? Events(double target) => target;

    public override double FixedTerm(double target, double weight)
    {
        var successes = target * weight;
        var ways =
            SpecialFunctions.GammaLn(weight + 1)
            - SpecialFunctions.GammaLn(successes + 1)
            - SpecialFunctions.GammaLn(weight - successes + 1);
        return ways - (weight * BinomialLoss.Entropy(target));
    }
}

/// <summary>
/// Half the deviance of one trial, y ln(y/p) + (1 − y) ln((1 − y)/(1 − p)), for a share y and the probability p that
/// belongs to a margin.
/// </summary>
internal readonly struct BinomialLoss : ISecondOrderLoss
{
    public double CurvatureBound => 0.25;

    public static double Probability(double margin) => 1 / (1 + Math.Exp(-margin));

    public static double Entropy(double share) =>
        share is 0 or 1 ? 0 : -(share * Math.Log(share)) - ((1 - share) * Precise.LogOnePlus(-share));

    public double Value(double margin, double target)
    {
        var ofOutcomes = default(LogisticLoss);
        return Math.Max(
            0,
            (target * ofOutcomes.Value(margin, 1)) + ((1 - target) * ofOutcomes.Value(margin, -1)) - Entropy(target)
        );
    }

    public double Derivative(double margin, double target) =>
        ((1 - target) * Probability(margin)) - (target * Probability(-margin));

    public double Curvature(double margin, double target) => default(LogisticLoss).Curvature(margin, target);

    public int OpenSide(double target) =>
        target switch
        {
            0 => -1,
            1 => 1,
            _ => 0,
        };

    public double StartMargin(double target) => Math.Clamp(Math.Log(target / (1 - target)), -2, 2);

    /// <summary>Between two margins, the curvature is largest at the point that is nearest to zero.</summary>
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target)
    {
        var nearest = Math.Clamp(0, Math.Min(margin, nodeMargin), Math.Max(margin, nodeMargin));
        return margin + ((nodeMargin - margin) / (1 + (coupling * Curvature(nearest, target))));
    }

    public double HeightAboveTangent(double margin, double slope, double target) =>
        slope + target is >= 0 and <= 1 ? Value(margin, slope + target) : double.PositiveInfinity;

    /// <summary>The ratio is the odds of a success. With offsets that differ, it is only an estimate.</summary>
    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) =>
        (target, (1 - target) * Math.Exp(offset));

    public bool IsInterceptExact(bool hasOffsets) => !hasOffsets;

    public double InterceptOf(double ratio) => Math.Log(ratio);
}
