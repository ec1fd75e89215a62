using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>Wraps a loss that has no step of its own, and gives it the step that its curvature bound allows.</summary>
internal readonly struct BoundedStepLoss<TLoss>(TLoss loss) : IStepLoss
    where TLoss : IMarginLoss
{
    public double CurvatureBound => loss.CurvatureBound;

    public double Value(double margin, double target) => loss.Value(margin, target);

    public double Derivative(double margin, double target) => loss.Derivative(margin, target);

    public double StartMargin(double target) => target;

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target) =>
        margin + ((nodeMargin - margin) / (1 + (coupling * loss.CurvatureBound)));
}
