using System.Numerics;
using System.Runtime.CompilerServices;
using Dvr.Packing;

namespace Dvr.Numerics;

/// <summary>A tall matrix, held as its columns. It never changes, so the nodes of one process can share it.</summary>
/// <param name="height">The length of each column.</param>
/// <param name="columns">The columns.</param>
internal sealed class ColumnMatrix(int height, double[][] columns) : IPackable<ColumnMatrix>
{
    /// <summary>Products go through this many rows at a time, so that their other operand stays in the cache.</summary>
    private const int BlockRows = 1024;

    public int Height => height;

    public int Width => columns.Length;

    public double[] this[int column] => columns[column];

    public ColumnMatrix With(double[] column) => new(height, [.. columns, column]);

    public double[] Times(double[] factors)
    {
        var product = new double[height];
        AddTimes(factors, product);
        return product;
    }

    /// <summary>
    /// Adds the columns to <paramref name="sum"/>, each times its factor. Every processor gets the same bits, since
    /// each entry is added up on its own and in the order of the columns.
    /// </summary>
    public void AddTimes(double[] factors, double[] sum)
    {
        for (var start = 0; start < height; start += BlockRows)
        {
            AddBlock(factors, sum, start, Math.Min(height, start + BlockRows));
        }
    }

    /// <summary>The product with another matrix, which has a row for each column of this one.</summary>
    public ColumnMatrix Times(ColumnMatrix other)
    {
        double[][] product = [.. Enumerable.Range(0, other.Width).Select(_ => new double[height])];
        for (var start = 0; start < height; start += BlockRows)
        {
            for (var column = 0; column < product.Length; column++)
            {
                AddBlock(other[column], product[column], start, Math.Min(height, start + BlockRows));
            }
        }

        return new(height, product);
    }

    /// <summary>The dot product of each column with a vector.</summary>
    public double[] Dots(double[] vector)
    {
        var dots = new double[Width];
        for (var start = 0; start < height; start += BlockRows)
        {
            var block = vector.AsSpan(start, Math.Min(BlockRows, height - start));
            for (var column = 0; column < dots.Length; column++)
            {
                dots[column] += VectorMath.Dot(block, columns[column].AsSpan(start));
            }
        }

        return dots;
    }

    /// <summary>
    /// For orthonormal columns, takes from a vector its part in their span, and scales the rest to length 1. It returns
    /// the length that the rest had, or 0 if it was no more than rounding errors.
    /// </summary>
    /// <param name="vector">The vector, which is overwritten.</param>
    /// <param name="dots">Its <see cref="Dots"/>.</param>
    public double Orthonormalise(double[] vector, double[] dots)
    {
        var whole = Math.Sqrt(VectorMath.Dot(vector, vector));
        AddTimes(Array.ConvertAll(dots, dot => -dot), vector);
        var rest = Math.Sqrt(VectorMath.Dot(vector, vector));

        // If much has cancelled, the rounding errors still lie in the span, and a second sweep removes them.
        if (rest < whole / 4)
        {
            AddTimes(Array.ConvertAll(Dots(vector), dot => -dot), vector);
            rest = Math.Sqrt(VectorMath.Dot(vector, vector));
        }

        if (Width == height || !(rest > 1e-14 * whole) || !double.IsFinite(1 / rest))
        {
            return 0;
        }

        VectorMath.Scale(vector, 1 / rest, vector);
        return rest;
    }

    public static ColumnMatrix Unpack(Unpacker from)
    {
        var height = from.Int();
        return new(height, [.. from.List(() => from.Vector(height))]);
    }

    public void Pack(Packer to) => to.Int(height).List(columns, column => to.Array(column));

    [MethodImpl(Jit.Optimize)]
    private void AddBlock(double[] factors, double[] sum, int start, int end)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(sum.Length, end);
        var column = 0;
        for (; column + 4 <= Width; column += 4)
        {
            AddFourColumns(column, factors, sum, start, end);
        }

        for (; column < Width; column++)
        {
            VectorMath.AddScaled(sum.AsSpan(start..end), factors[column], columns[column].AsSpan(start));
        }
    }

    [MethodImpl(Jit.Inline)]
    private void AddFourColumns(int first, double[] factors, double[] sum, int start, int end)
    {
        var (a, b, c, d) = (columns[first], columns[first + 1], columns[first + 2], columns[first + 3]);
        var (ofA, ofB, ofC, ofD) = (factors[first], factors[first + 1], factors[first + 2], factors[first + 3]);
        var row = start;
        for (; row + Vector<double>.Count <= end; row += Vector<double>.Count)
        {
            var at = (nuint)row;
            var total = VectorMath.Load(sum, at) + (ofA * VectorMath.Load(a, at)) + (ofB * VectorMath.Load(b, at));
            (total + (ofC * VectorMath.Load(c, at)) + (ofD * VectorMath.Load(d, at))).CopyTo(sum, row);
        }

        for (; row < end; row++)
        {
            sum[row] = sum[row] + (ofA * a[row]) + (ofB * b[row]) + (ofC * c[row]) + (ofD * d[row]);
        }
    }
}
