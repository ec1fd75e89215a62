using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>A linear support vector machine, for classes.</summary>
internal sealed class SquaredHingeFamily() : Family<SquaredHingeLoss>("squared-hinge", default)
{
    public override bool IsClassifier => true;

    public override bool IsLikelihood => false;
}

/// <summary>The loss of a support vector machine, max(0, 1 − yu)², for a margin u and a target y of −1 or +1.</summary>
internal readonly struct SquaredHingeLoss : ISecondOrderLoss
{
    /// <summary>A row this near to the hinge is on it. Separated rows land there, apart from rounding errors.</summary>
    private const double OnHinge = 1e-12;

    public double CurvatureBound => 2;

    public bool HasHinge => true;

    public double Value(double margin, double target) => Shortfall(margin, target) * Shortfall(margin, target);

    public double Derivative(double margin, double target) => -2 * target * Shortfall(margin, target);

    public double StartMargin(double target) => target;

    /// <summary>The slope is linear on each side of the hinge, so this step is solved exactly.</summary>
    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target)
    {
        var marginWithoutRow = nodeMargin + (coupling * slope);
        if (target * marginWithoutRow >= 1)
        {
            return marginWithoutRow;
        }

        return (marginWithoutRow + (2 * coupling * target)) / (1 + (2 * coupling));
    }

    public double Curvature(double margin, double target) => Shortfall(margin, target) > OnHinge ? 2 : 0;

    /// <summary>A slope can shrink to zero, but cannot change its sign.</summary>
    public double SlopeRange(double margin, double target) => 2 * Math.Min(1, Shortfall(margin, target));

    public double HeightAboveTangent(double margin, double slope, double target)
    {
        var shortfallAtTangent = -target * slope / 2;
        if (shortfallAtTangent < 0)
        {
            return double.PositiveInfinity;
        }

        var difference = Shortfall(margin, target) - shortfallAtTangent;
        var beyondHinge = Math.Max(0, (target * margin) - 1);
        return (difference * difference) + (2 * shortfallAtTangent * beyondHinge);
    }

    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) => (target - offset, 1);

    public double InterceptOf(double ratio) => ratio;

    private static double Shortfall(double margin, double target) => Math.Max(0, 1 - (target * margin));
}
