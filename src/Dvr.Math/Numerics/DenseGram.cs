using System.Numerics;
using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>Adds up a symmetric matrix Σ h x xᵀ of dense vectors x, a block of them at a time.</summary>
internal sealed class DenseGram
{
    /// <summary>The kernel takes this many vectors at a time, so that they stay in the processor's cache.</summary>
    private const int BlockRows = 32;

    /// <summary>
    /// It keeps a tile of the matrix in registers: this many of its rows, each two SIMD registers wide.
    /// </summary>
    private const int TileHeight = 4;

    private readonly int _dimension;

    /// <summary>The dimension, rounded up to whole tiles.</summary>
    private readonly int _width;

    /// <summary>The matrix, row after row. Only its lower triangle is meaningful.</summary>
    private readonly double[] _matrix;

    private readonly double[] _block;
    private readonly double[] _weightedBlock;
    private int _waiting;

    public DenseGram(int dimension)
    {
        _dimension = dimension;
        _width = Width(dimension);
        _matrix = new double[_width * _width];
        _block = new double[BlockRows * _width];
        _weightedBlock = new double[BlockRows * _width];
    }

    /// <summary>An entry, with all vectors up to the last <see cref="Flush"/>.</summary>
    public double this[int row, int column] => _matrix[(Math.Max(row, column) * _width) + Math.Min(row, column)];

    /// <summary>The place for the next vector, which holds what an earlier one has left.</summary>
    public Span<double> Next => _block.AsSpan(_waiting * _width, _dimension);

    private static int TileWidth => 2 * Vector<double>.Count;

    public static int Width(int dimension) => (dimension + TileWidth - 1) / TileWidth * TileWidth;

    /// <summary>About how many nanoseconds one vector takes.</summary>
    public static double Cost(int dimension) => 0.08 * dimension * dimension;

    /// <summary>A row of the matrix. Only its entries up to the diagonal count.</summary>
    public Span<double> Row(int row) => _matrix.AsSpan(row * _width, _width);

    public void Clear() => Array.Clear(_matrix);

    /// <summary>Adds the vector that has been written to <see cref="Next"/>.</summary>
    public void AddNext(double weight)
    {
        VectorMath.Scale(_weightedBlock.AsSpan(_waiting * _width, _dimension), weight, Next);
        _waiting++;
        if (_waiting == BlockRows)
        {
            Flush();
        }
    }

    public void Flush()
    {
        for (var top = 0; top < _dimension && _waiting > 0; top += TileHeight)
        {
            for (var left = 0; left < top + TileHeight; left += TileWidth)
            {
                AddTile(top, left, _waiting);
            }
        }

        _waiting = 0;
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
