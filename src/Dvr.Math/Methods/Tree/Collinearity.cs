using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>Finds the features that earlier ones determine.</summary>
internal static class Collinearity
{
    /// <summary>
    /// This is a Cholesky factorisation that skips a row whose pivot is no more than rounding errors. MathNet's cannot,
    /// and a pivoted one would not keep the user's order.
    /// </summary>
    /// <param name="terms">Terms with a Hessian. Only the rows that have curvature in it count.</param>
    /// <param name="order">The slots of the features, with those that should be kept first.</param>
    /// <param name="rowsInSum">
    /// The most rows that a node has added up. The Hessian's rounding errors grow with them.
    /// </param>
    public static int[] Find(SecondOrderSums terms, IEnumerable<int> order, long rowsInSum)
    {
        var relativeError = 1e-13 + (2e-17 * rowsInSum);
        var kept = new List<KeptFeature>();
        var determined = new List<int>();
        foreach (var slot in order)
        {
            var factorRow = new double[kept.Count + 1];
            for (var k = 0; k < kept.Count; k++)
            {
                var explained = VectorMath.Dot(factorRow.AsSpan(..k), kept[k].FactorRow);
                factorRow[k] = (terms.Hessian(slot, kept[k].Slot) - explained) / kept[k].FactorRow[k];
            }

            var size = Math.Sqrt(terms.Hessian(slot, slot));
            var unexplained = terms.Hessian(slot, slot) - VectorMath.Dot(factorRow, factorRow);
            var cancelled = size + SizeOfExplanation(factorRow, kept);
            if (unexplained > relativeError * cancelled * cancelled)
            {
                factorRow[^1] = Math.Sqrt(unexplained);
                kept.Add(new(slot, size, factorRow));
            }
            else
            {
                determined.Add(slot);
            }
        }

        return [.. determined];
    }

    /// <summary>
    /// The total size of the multiples of earlier features that best explain a new one. A rare category can be the
    /// difference of common ones, and then has their far larger rounding errors.
    /// </summary>
    private static double SizeOfExplanation(double[] factorRow, List<KeptFeature> kept)
    {
        double[] rest = [.. factorRow];
        var total = 0.0;
        for (var k = kept.Count - 1; k >= 0; k--)
        {
            var coefficient = rest[k] / kept[k].FactorRow[k];
            VectorMath.AddScaled(rest.AsSpan(..k), -coefficient, kept[k].FactorRow);
            total += Math.Abs(coefficient) * kept[k].Size;
        }

        return total;
    }

    private sealed record KeptFeature(int Slot, double Size, double[] FactorRow);
}
