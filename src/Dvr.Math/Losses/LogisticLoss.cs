using System.Runtime.CompilerServices;

namespace Dvr.Losses;

/// <summary>log(1 + exp(−yu)).</summary>
internal readonly struct LogisticLoss : IStepLoss
{
    public double CurvatureBound => 0.25;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(double margin, double target)
    {
        var small = Math.Exp(-Math.Abs(margin));

        // 1 + small rounds away what matters on well-fitted rows, so there the series stands in for the logarithm.
        var logarithm = small < 1e-4 ? small * (1 - (small * (0.5 - (small * ((1.0 / 3) - (small / 4)))))) : Math.Log(1 + small);
        return Math.Max(0, -target * margin) + logarithm;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Derivative(double margin, double target) => -target / (1 + Math.Exp(target * margin));

    public double StartMargin(double target) => 2 * target;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextMargin(double margin, double slope, double seen, double coupling, double target)
    {
        // The curvature between the two margins is largest at the one nearer to zero, or at zero if it lies between them.
        var chance = margin * seen <= 0 ? 0.5 : Math.Abs(Math.Abs(margin) <= Math.Abs(seen) ? slope : Derivative(seen, target));
        return margin + ((seen - margin) / (1 + (coupling * chance * (1 - chance))));
    }
}
