using Dvr.Numerics;

namespace Dvr.Methods.Newton;

/// <summary>Finds the features that earlier ones determine.</summary>
internal static class Collinearity
{
    /// <summary>A feature is determined if earlier ones explain all but this fraction of its sum of squares.</summary>
    private const double MinUnexplained = 1e-11;

    /// <summary>
    /// This is a Cholesky factorisation that skips a row whose pivot vanishes. MathNet's cannot, and a pivoted one
    /// would not keep the user's order.
    /// </summary>
    /// <param name="terms">Terms whose Hessian gives every row some curvature.</param>
    /// <param name="order">The slots of the features, with those that should be kept first.</param>
    public static int[] Find(NewtonTerms terms, IEnumerable<int> order)
    {
        var kept = new List<(int Slot, double[] FactorRow)>();
        var determined = new List<int>();
        foreach (var slot in order)
        {
            var factorRow = new double[kept.Count + 1];
            for (var k = 0; k < kept.Count; k++)
            {
                var (earlierSlot, earlierRow) = kept[k];
                var explained = VectorMath.Dot(factorRow.AsSpan(..k), earlierRow);
                factorRow[k] = (terms.Hessian(slot, earlierSlot) - explained) / earlierRow[k];
            }

            var unexplained = terms.Hessian(slot, slot) - VectorMath.Dot(factorRow, factorRow);
            if (unexplained > MinUnexplained * terms.Hessian(slot, slot))
            {
                factorRow[^1] = Math.Sqrt(unexplained);
                kept.Add((slot, factorRow));
            }
            else
            {
                determined.Add(slot);
            }
        }

        return [.. determined];
    }
}
