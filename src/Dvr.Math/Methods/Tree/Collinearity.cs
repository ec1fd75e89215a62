using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>Finds the features that earlier ones determine.</summary>
internal static class Collinearity
{
    /// <summary>
    /// The slots of a weight vector in the order in which they are kept. The intercept is last, and comes first.
    /// </summary>
    public static IEnumerable<int> Order(int length, bool hasIntercept) =>
        hasIntercept ? Enumerable.Range(0, length - 1).Prepend(length - 1) : Enumerable.Range(0, length);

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
    /// For each determined slot, the weights that give every row the margin 0, with a 1 in that slot.
    /// </summary>
    /// <param name="terms">Terms with a Hessian.</param>
    /// <param name="kept">The slots that determine the others.</param>
    /// <param name="determined">Those others.</param>
    /// <param name="sizes">The typical size of each feature, by which rounding errors are told from weights.</param>
    public static List<double[]> NullVectors(
        SecondOrderSums terms,
        int[] kept,
        IEnumerable<int> determined,
        double[] sizes
    )
    {
        const double RoundingShare = 1e-7;
        int[] slots = [.. Enumerable.Range(0, sizes.Length)];
        var matrix = Array.ConvertAll(slots, row => Array.ConvertAll(slots, column => terms.Hessian(row, column)));
        var system = new LinearSystem(matrix, kept);
        return [.. determined.Select(NullVector)];

        double[] NullVector(int slot)
        {
            var vector = Array.ConvertAll(system.Solve(matrix[slot]), weight => -weight);
            vector[slot] = 1;
            var noise = RoundingShare * slots.Max(other => Math.Abs(vector[other]) * sizes[other]);
            return Array.ConvertAll(slots, other =>
                other == slot || Math.Abs(vector[other]) * sizes[other] > noise ? vector[other] : 0
            );
        }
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
