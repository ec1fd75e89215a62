using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>Computes the matrix Σ_j h_j x_j x_jᵀ of some rows, which is most of the work of Newton's method.</summary>
internal sealed class GramMatrix(SparseRows rows)
{
    /// <summary>A product of two entries costs about this many times as much in the sparse kernel.</summary>
    private const double SparseCostFactor = 8;

    private readonly DenseGram _sum = new(rows.Dimension);

    private readonly bool _isDense =
        DenseGram.Cost(DenseGram.Width(rows.Dimension)) < SparseCost((double)rows.Entries / rows.Count);

    /// <summary>The entry in a row and a column of the last matrix that was computed.</summary>
    public double this[int row, int column] => _sum[row, column];

    /// <summary>About how many nanoseconds one row takes.</summary>
    public static double RowCost(int dimension, double entries) =>
        Math.Min(DenseGram.Cost(dimension), SparseCost(entries));

    /// <param name="rowWeights">h_j for each row.</param>
    public void Compute(double[] rowWeights)
    {
        _sum.Clear();
        if (_isDense)
        {
            AddDenseRows(rowWeights);
        }
        else
        {
            AddSparseRows(rowWeights);
        }
    }

    private static double SparseCost(double entries) => SparseCostFactor * 0.08 * entries * entries;

    [MethodImpl(Jit.Optimize)]
    private void AddSparseRows(double[] rowWeights)
    {
        var firstRow = _sum.Row(0);
        for (var row = 0; row < rows.Count; row++)
        {
            rows[row].AddProductsTo(ref firstRow[0], firstRow.Length, rowWeights[row]);
            if (rows.HasIntercept)
            {
                rows.AddTo(row, _sum.Row(rows.Dimension - 1), rowWeights[row]);
            }
        }
    }

    [MethodImpl(Jit.Optimize)]
    private void AddDenseRows(double[] rowWeights)
    {
        for (var row = 0; row < rows.Count; row++)
        {
            _sum.Next.Clear();
            rows.AddTo(row, _sum.Next, 1);
            _sum.AddNext(rowWeights[row]);
        }

        _sum.Flush();
    }
}
