using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>The probabilities of the multinomial model.</summary>
internal static class Softmax
{
    /// <summary>Replaces each class's margin with the logarithm of its probability.</summary>
    public static void ToLogProbabilities(Span<double> margins)
    {
        var winner = 0;
        for (var k = 1; k < margins.Length; k++)
        {
            winner = margins[k] > margins[winner] ? k : winner;
        }

        var largest = margins[winner];
        var others = 0.0;
        for (var k = 0; k < margins.Length; k++)
        {
            others += k == winner ? 0 : Math.Exp(margins[k] - largest);
        }

        var logOfTotal = Precise.LogOnePlus(others);
        for (var k = 0; k < margins.Length; k++)
        {
            margins[k] = margins[k] - largest - logOfTotal;
        }
    }
}
