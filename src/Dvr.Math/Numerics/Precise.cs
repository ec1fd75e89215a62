using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>
/// Functions whose plain formulas would lose most of their digits near zero. There they use a series.
/// </summary>
internal static class Precise
{
    /// <summary>log(1 + x).</summary>
    [MethodImpl(Jit.Inline)]
    public static double LogOnePlus(double x) =>
        Math.Abs(x) < 1e-4 ? x * (1 - (x * (0.5 - (x * ((1.0 / 3) - (x / 4)))))) : Math.Log(1 + x);

    /// <summary>exp(x) − 1 − x, which is never negative.</summary>
    [MethodImpl(Jit.Optimize)]
    public static double ExpAboveTangent(double x)
    {
        if (Math.Abs(x) >= 0.1)
        {
            return Math.Exp(x) - 1 - x;
        }

        var series = 1.0;
        for (var power = 11; power >= 3; power--)
        {
            series = 1 + (series * (x / power));
        }

        return series * x * x / 2;
    }
}
