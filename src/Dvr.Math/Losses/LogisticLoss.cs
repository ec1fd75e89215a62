using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Losses;

/// <summary>The loss of logistic regression, log(1 + exp(−yu)), for a margin u and a target y of −1 or +1.</summary>
internal readonly struct LogisticLoss : IStepLoss
{
    public double CurvatureBound => 0.25;

    [MethodImpl(Jit.Inline)]
    public double Value(double margin, double target) =>
        Math.Max(0, -target * margin) + LogOnePlus(Math.Exp(-Math.Abs(margin)));

    [MethodImpl(Jit.Inline)]
    public double Derivative(double margin, double target) => -target / (1 + Math.Exp(target * margin));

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

    /// <summary>
    /// Computes log(1 + x). For a tiny x the sum would lose most of its digits, so a series is used there.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private static double LogOnePlus(double x) =>
        x < 1e-4 ? x * (1 - (x * (0.5 - (x * ((1.0 / 3) - (x / 4)))))) : Math.Log(1 + x);
}
