using System.Runtime.CompilerServices;

namespace Dvr.Losses;

/// <summary>max(0, 1 − yu)².</summary>
internal readonly struct SquaredHingeLoss : IStepLoss
{
    public double CurvatureBound => 2;

    public double Value(double margin, double target) => Shortfall(margin, target) * Shortfall(margin, target);

    public double Derivative(double margin, double target) => -2 * target * Shortfall(margin, target);

    public double StartMargin(double target) => target;

    /// <summary>The root itself: the slope is linear on each side of the hinge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextMargin(double margin, double slope, double seen, double coupling, double target)
    {
        var withoutRow = seen + (coupling * slope);
        return target * withoutRow >= 1 ? withoutRow : (withoutRow + (2 * coupling * target)) / (1 + (2 * coupling));
    }

    private static double Shortfall(double margin, double target) => Math.Max(0, 1 - (target * margin));
}
