using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>Logistic regression, for classes.</summary>
internal class LogisticFamily(string name = "logistic") : Family<LogisticLoss>(name, default)
{
    public override string Description => "logistic regression";

    public override bool IsClassifier => true;

    /// <summary>Model files call it the identity, since a classifier's predicted value is its margin.</summary>
    public override Link Link { get; } = new(Link.Identity.Name, margin => 1 / (1 + Math.Exp(-margin)));

    public override string RatioName => "odds ratio";

    public override double? Events(double target) => target > 0 ? 1 : 0;
}

/// <summary>The loss of logistic regression, log(1 + exp(−yu)), for a margin u and a target y of −1 or +1.</summary>
internal readonly struct LogisticLoss : ISecondOrderLoss
{
    public double CurvatureBound => 0.25;

    [MethodImpl(Jit.Inline)]
    public double Value(double margin, double target) =>
        Math.Max(0, -target * margin) + Precise.LogOnePlus(Math.Exp(-Math.Abs(margin)));

    [MethodImpl(Jit.Inline)]
    public double Derivative(double margin, double target) => -target / (1 + Math.Exp(target * margin));

    public int OpenSide(double target) => Math.Sign(target);

    public double StartMargin(double target) => 2 * target;

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target)
    {
        // The curvature is p(1 − p), where the probability p is the size of the slope. Between the two margins it is
        // largest at zero if zero lies between them, and otherwise at the margin that is nearer to zero.
        double probability;
        if (margin * nodeMargin <= 0)
        {
            probability = 0.5;
        }
        else if (Math.Abs(margin) <= Math.Abs(nodeMargin))
        {
            probability = Math.Abs(slope);
        }
        else
        {
            probability = Math.Abs(Derivative(nodeMargin, target));
        }

        return margin + ((nodeMargin - margin) / (1 + (coupling * probability * (1 - probability))));
    }

    public double Curvature(double margin, double target)
    {
        var odds = Math.Exp(-Math.Abs(margin));
        return odds / ((1 + odds) * (1 + odds));
    }

    /// <summary>The size of a slope is the probability of the other class, and ℓ* is minus its entropy.</summary>
    public double HeightAboveTangent(double margin, double slope, double target)
    {
        var other = -target * slope;
        if (other is < 0 or > 1)
        {
            return double.PositiveInfinity;
        }

        var ofOther = other == 0 ? 0 : other * Math.Log(other);
        var ofOwn = other == 1 ? 0 : (1 - other) * Precise.LogOnePlus(-other);
        return Value(margin, target) + ofOther + ofOwn - (slope * margin);
    }

    /// <summary>
    /// The ratio is the odds of the positive class. With offsets that differ, it is only an estimate.
    /// </summary>
    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) =>
        target > 0 ? (1, 0) : (0, Math.Exp(offset));

    public bool IsInterceptExact(bool hasOffsets) => !hasOffsets;

    public double InterceptOf(double ratio) => Math.Log(ratio);
}
