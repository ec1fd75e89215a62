using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>Least squares, for any numbers. A row's weight divides its variance.</summary>
internal sealed class GaussianFamily() : Family<SquaredLoss>("squared", default)
{
    public override string Description => "linear regression";

    public override bool HasDispersion => true;

    public override double FixedTerm(double target, double weight) => Math.Log(weight) / 2;

    public override double LogLikelihood(double deviance, ResidualSums sums)
    {
        var variance = deviance / sums.Rows;
        return sums.FixedTerms - (sums.Rows * (Math.Log(2 * Math.PI * variance) + 1) / 2);
    }
}

/// <summary>The loss of least squares, (u − y)²/2, for a margin u and a target y.</summary>
internal readonly struct SquaredLoss : ISecondOrderLoss
{
    public double CurvatureBound => 1;

    public bool IsQuadratic => true;

    public double Value(double margin, double target) => (margin - target) * (margin - target) / 2;

    public double Derivative(double margin, double target) => margin - target;

    public double Curvature(double margin, double target) => 1;

    public double StartMargin(double target) => target;

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target) =>
        margin + ((nodeMargin - margin) / (1 + coupling));

    public double HeightAboveTangent(double margin, double slope, double target) => Value(margin - target, slope);

    public (double Numerator, double Denominator) InterceptTerms(double target, double offset) => (target - offset, 1);

    public bool IsInterceptExact(bool hasOffsets) => true;

    public double InterceptOf(double ratio) => ratio;
}
