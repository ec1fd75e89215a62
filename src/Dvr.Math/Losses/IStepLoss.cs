using System.Runtime.CompilerServices;

namespace Dvr.Losses;

/// <summary>A loss that also knows where to start, and how far one local step can safely go.</summary>
internal interface IStepLoss : IMarginLoss
{
    /// <summary>The margin z₀ that a virtual node starts with.</summary>
    double StartMargin(double target);

    /// <summary>
    /// Moves a virtual node's margin z towards the root z' of z' = u − q·(ℓ'(z') − ℓ'(z)), and never past it. At that root the virtual node
    /// and its node agree after the step.
    /// </summary>
    /// <param name="margin">z.</param>
    /// <param name="slope">ℓ'(z).</param>
    /// <param name="seen">u, the margin of the node's own vector.</param>
    /// <param name="coupling">q, by how much u falls when ℓ' rises by 1.</param>
    /// <param name="target">y.</param>
    double NextMargin(double margin, double slope, double seen, double coupling, double target);
}

/// <summary>Gives any loss the step that its curvature bound allows.</summary>
internal readonly struct BoundedStep<TLoss>(TLoss loss) : IStepLoss where TLoss : IMarginLoss
{
    public double CurvatureBound => loss.CurvatureBound;

    public double Value(double margin, double target) => loss.Value(margin, target);

    public double Derivative(double margin, double target) => loss.Derivative(margin, target);

    public double StartMargin(double target) => target;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextMargin(double margin, double slope, double seen, double coupling, double target) =>
        margin + ((seen - margin) / (1 + (coupling * loss.CurvatureBound)));
}
