using System.Numerics;
using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>Computes the matrix Σ_j h_j x_j x_jᵀ of some rows, which is most of the work of Newton's method.</summary>
internal sealed class GramMatrix
{
    /// <summary>The dense kernel takes this many rows at a time, so that they stay in the processor's cache.</summary>
    private const int BlockRows = 32;

    /// <summary>
    /// It keeps a tile of the matrix in registers: this many of its rows, each two SIMD registers wide.
    /// </summary>
    private const int TileHeight = 4;

    /// <summary>A product of two entries costs about this many times as much in the sparse kernel.</summary>
    private const double SparseCostFactor = 8;

    private readonly SparseRows _rows;
    private readonly bool _isDense;

    /// <summary>The dimension, rounded up to whole tiles.</summary>
    private readonly int _width;

    /// <summary>The matrix, row after row. Only its lower triangle is meaningful.</summary>
    private readonly double[] _matrix;
    private readonly double[] _block;
    private readonly double[] _weightedBlock;

    public GramMatrix(SparseRows rows)
    {
        _rows = rows;
        _width = (rows.Dimension + TileWidth - 1) / TileWidth * TileWidth;
        _isDense = DenseCost(_width) < SparseCost((double)rows.Entries / rows.Count);
        _matrix = new double[_width * _width];
        _block = new double[BlockRows * _width];
        _weightedBlock = new double[BlockRows * _width];
    }

    /// <summary>The entry in a row and a column of the last matrix that was computed.</summary>
    public double this[int row, int column] => _matrix[(Math.Max(row, column) * _width) + Math.Min(row, column)];

    private static int TileWidth => 2 * Vector<double>.Count;

    /// <summary>About how many nanoseconds one row takes.</summary>
    public static double RowCost(int dimension, double entries) => Math.Min(DenseCost(dimension), SparseCost(entries));

    /// <param name="rowWeights">h_j for each row.</param>
    public void Compute(double[] rowWeights)
    {
        Array.Clear(_matrix);
        if (!_isDense)
        {
            AddSparseRows(rowWeights);
            return;
        }

        for (var first = 0; first < _rows.Count; first += BlockRows)
        {
            var count = Math.Min(BlockRows, _rows.Count - first);
            FillBlocks(rowWeights, first, count);
            AddBlock(count);
        }
    }

    private static double DenseCost(int dimension) => 0.08 * dimension * dimension;

    private static double SparseCost(double entries) => SparseCostFactor * 0.08 * entries * entries;

    /// <summary>A row's slots ascend, so each entry and those before it fall into the lower triangle.</summary>
    [MethodImpl(Jit.Optimize)]
    private void AddSparseRows(double[] rowWeights)
    {
        var lastRow = _matrix.AsSpan(Math.Max(0, _rows.Dimension - 1) * _width, _width);
        for (var row = 0; row < _rows.Count; row++)
        {
            var slots = _rows[row].Slots;
            var values = _rows[row].Values;
            for (var k = 0; k < slots.Length; k++)
            {
                var factor = rowWeights[row] * values[k];
                var matrixRow = _matrix.AsSpan(slots[k] * _width, _width);
                for (var earlier = 0; earlier <= k; earlier++)
                {
                    matrixRow[slots[earlier]] += factor * values[earlier];
                }
            }

            if (_rows.HasIntercept)
            {
                _rows.AddTo(row, lastRow, rowWeights[row]);
            }
        }
    }

    [MethodImpl(Jit.Optimize)]
    private void FillBlocks(double[] rowWeights, int first, int count)
    {
        Array.Clear(_block);
        for (var k = 0; k < count; k++)
        {
            var dense = _block.AsSpan(k * _width, _width);
            _rows.AddTo(first + k, dense, 1);
            VectorMath.Scale(_weightedBlock.AsSpan(k * _width, _width), rowWeights[first + k], dense);
        }
    }

    private void AddBlock(int count)
    {
        for (var top = 0; top < _rows.Dimension; top += TileHeight)
        {
            for (var left = 0; left < top + TileHeight; left += TileWidth)
            {
                AddTile(top, left, count);
            }
        }
    }

    [MethodImpl(Jit.Optimize)]
    private void AddTile(int top, int left, int count)
    {
        Vector<double> low0 = default,
            low1 = default,
            low2 = default,
            low3 = default;
        Vector<double> high0 = default,
            high1 = default,
            high2 = default,
            high3 = default;
        for (var start = 0; start < count * _width; start += _width)
        {
            var low = VectorMath.Load(_block, (nuint)(start + left));
            var high = VectorMath.Load(_block, (nuint)(start + left + Vector<double>.Count));
            var factors = _weightedBlock.AsSpan(start + top, TileHeight);
            Accumulate(factors[0], low, high, ref low0, ref high0);
            Accumulate(factors[1], low, high, ref low1, ref high1);
            Accumulate(factors[2], low, high, ref low2, ref high2);
            Accumulate(factors[3], low, high, ref low3, ref high3);
        }

        AddToMatrix(top, left, low0, high0);
        AddToMatrix(top + 1, left, low1, high1);
        AddToMatrix(top + 2, left, low2, high2);
        AddToMatrix(top + 3, left, low3, high3);
    }

    [MethodImpl(Jit.Inline)]
    private static void Accumulate(
        double factor,
        Vector<double> low,
        Vector<double> high,
        ref Vector<double> lowSum,
        ref Vector<double> highSum
    )
    {
        var spread = new Vector<double>(factor);
        lowSum = Vector.MultiplyAddEstimate(spread, low, lowSum);
        highSum = Vector.MultiplyAddEstimate(spread, high, highSum);
    }

    [MethodImpl(Jit.Inline)]
    private void AddToMatrix(int row, int left, Vector<double> low, Vector<double> high)
    {
        var lowAt = (row * _width) + left;
        var highAt = lowAt + Vector<double>.Count;
        (VectorMath.Load(_matrix, (nuint)lowAt) + low).CopyTo(_matrix, lowAt);
        (VectorMath.Load(_matrix, (nuint)highAt) + high).CopyTo(_matrix, highAt);
    }
}
