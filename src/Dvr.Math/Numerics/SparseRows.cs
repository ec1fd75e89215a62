using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Dvr.Numerics;

/// <summary>
/// The features x_j of a node's rows. Every slot in them is below <c>features</c>. The intercept is one more feature in
/// the last slot. It is always 1, and is not stored.
/// </summary>
internal sealed class SparseRows(SparseRow[] rows, int features, bool intercept)
{
    /// <summary>How many rows ahead a loop asks for memory.</summary>
    public const int PrefetchDistance = 4;

    public int Count => rows.Length;

    public int Dimension { get; } = features + (intercept ? 1 : 0);

    public bool HasIntercept => intercept;

    /// <summary>A row's entries without the intercept.</summary>
    public SparseRow this[int row] => rows[row];

    public long Entries { get; } = CountEntries(rows) + (intercept ? rows.Length : 0);

    public SparseRows Select(int[] chosen) => new([.. chosen.Select(row => rows[row])], features, intercept);

    /// <summary>The same rows with more features, of which one is always 1 unless its position is negative.</summary>
    public SparseRows WithIndicators(int count, int position)
    {
        return new(position < 0 ? rows : Array.ConvertAll(rows, WithIndicator), features + count, intercept);

        SparseRow WithIndicator(SparseRow row) =>
            new([.. row.Slots, features + position], [.. row.Values, 1], start: 0, row.Length + 1);
    }

    [MethodImpl(Jit.Inline)]
    public double Dot(int row, ReadOnlySpan<double> dense) =>
        rows[row].Dot(ref First(dense)) + (intercept ? dense[features] : 0);

    /// <summary>The product of a row with the weights that a node reads from θ under an L1 penalty.</summary>
    [MethodImpl(Jit.Inline)]
    public double DotShrunk(int row, ReadOnlySpan<double> theta, Shrinkage shrinkage)
    {
        var ofFeatures = rows[row].DotShrunk(ref First(theta), shrinkage.Threshold, ref First(shrinkage.Scales));
        return ofFeatures + (intercept ? shrinkage.Weight(theta[features], features) : 0);
    }

    /// <summary>dense += factor · x_row.</summary>
    [MethodImpl(Jit.Inline)]
    public void AddTo(int row, Span<double> dense, double factor)
    {
        rows[row].AddTo(ref First(dense), factor);
        if (intercept)
        {
            dense[features] += factor;
        }
    }

    /// <summary>dense_k += factor · x_k · scales_k.</summary>
    [MethodImpl(Jit.Inline)]
    public void AddTo(int row, Span<double> dense, double factor, ReadOnlySpan<double> scales)
    {
        rows[row].AddTo(ref First(dense), factor, ref First(scales));
        if (intercept)
        {
            dense[features] += factor * scales[features];
        }
    }

    /// <summary>Σ_k x_k² · scales_k.</summary>
    [MethodImpl(Jit.Optimize)]
    public double SquaredNorm(int row, ReadOnlySpan<double> scales) =>
        rows[row].SquaredNorm(ref First(scales)) + (intercept ? scales[features] : 0);

    public double SquaredNorm(int row) => VectorMath.Dot(rows[row].Values, rows[row].Values) + (intercept ? 1 : 0);

    [MethodImpl(Jit.Inline)]
    public void Prefetch(int row) => rows[row].Prefetch();

    /// <summary>In a loop over the rows in order, prefetches one that is a little way ahead.</summary>
    [MethodImpl(Jit.Inline)]
    public void PrefetchAfter(int row)
    {
        if (row + PrefetchDistance < rows.Length)
        {
            Prefetch(row + PrefetchDistance);
        }
    }

    /// <summary>
    /// Prefetches the record that says where the row's entries are, which <see cref="Prefetch"/> must read.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public void PrefetchDescriptor(int row) => CpuCache.Prefetch(ref rows[row]);

    /// <summary>Adds each column's weighted sum of squares, and its count of entries.</summary>
    [MethodImpl(Jit.Optimize)]
    public void AddColumnTotals(double[] rowWeights, Span<double> squares, Span<double> counts)
    {
        for (var row = 0; row < rows.Length; row++)
        {
            PrefetchAfter(row);
            var slots = rows[row].Slots;
            var values = rows[row].Values;
            var weight = rowWeights[row];
            for (var k = 0; k < slots.Length; k++)
            {
                squares[slots[k]] += weight * values[k] * values[k];
                counts[slots[k]]++;
            }

            if (intercept)
            {
                squares[features] += weight;
                counts[features]++;
            }
        }
    }

    [MethodImpl(Jit.Inline)]
    private ref double First(ReadOnlySpan<double> dense) => ref MemoryMarshal.GetReference(dense[..Dimension]);

    [MethodImpl(Jit.Optimize)]
    private static long CountEntries(SparseRow[] rows)
    {
        var entries = 0L;
        foreach (var row in rows)
        {
            entries += row.Length;
        }

        return entries;
    }
}
