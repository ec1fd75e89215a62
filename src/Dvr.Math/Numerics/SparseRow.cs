using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Dvr.Numerics;

/// <summary>
/// One sparse row. Each entry has a value and a slot, which is its feature's position in the weight vector. The entries
/// lie in two arrays that many rows share. The loops skip bounds checks, so a dense vector must be longer than the
/// row's largest slot; <see cref="SparseRows"/> checks that.
/// </summary>
internal readonly struct SparseRow(int[] slots, int slotStart, double[] values, int start, int length)
{
    /// <summary>In a longer row, the processor sees for itself which memory comes next.</summary>
    private const int PrefetchedEntries = 128;

    public SparseRow(int[] slots, double[] values, int start, int length)
        : this(slots, start, values, start, length) { }

    public int Length => length;

    public ReadOnlySpan<int> Slots => slots.AsSpan(slotStart, length);

    public ReadOnlySpan<double> Values => values.AsSpan(start, length);

    /// <summary>
    /// Whether the slots follow one another, as in a table of numbers. The loops can then use vectors.
    /// </summary>
    private bool IsContiguous => length >= 8 && Unsafe.Add(ref FirstSlot, length - 1) - FirstSlot == length - 1;

    private ref int FirstSlot => ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(slots), slotStart);

    private ref double FirstValue => ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(values), start);

    /// <summary>
    /// The same values under other slots, which are written into <paramref name="block"/> from <paramref name="at"/>.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public SparseRow Renumbered(int[] newSlots, int[] block, int at)
    {
        var old = Slots;
        for (var k = 0; k < old.Length; k++)
        {
            block[at + k] = newSlots[old[k]];
        }

        return new(block, at, values, start, length);
    }

    [MethodImpl(Jit.Inline)]
    public double Dot(ref double dense)
    {
        ref var slot = ref FirstSlot;
        ref var value = ref FirstValue;
        double a = 0;
        double b = 0;
        double c = 0;
        double d = 0;
        nint k = 0;
        if (IsContiguous)
        {
            var sums = Vector256<double>.Zero;
            for (; k + 4 <= length; k += 4)
            {
                sums += Vector256.LoadUnsafe(ref value, (nuint)k) * Vector256.LoadUnsafe(ref dense, (nuint)(slot + k));
            }

            (a, b, c, d) = (sums[0], sums[1], sums[2], sums[3]);
        }

        for (; k + 4 <= length; k += 4)
        {
            a += Unsafe.Add(ref value, k) * At(ref dense, ref slot, k);
            b += Unsafe.Add(ref value, k + 1) * At(ref dense, ref slot, k + 1);
            c += Unsafe.Add(ref value, k + 2) * At(ref dense, ref slot, k + 2);
            d += Unsafe.Add(ref value, k + 3) * At(ref dense, ref slot, k + 3);
        }

        for (; k < length; k++)
        {
            a += Unsafe.Add(ref value, k) * At(ref dense, ref slot, k);
        }

        return (a + b) + (c + d);
    }

    /// <summary>Σ x_k · Shrink(dense_k, threshold · scales_k).</summary>
    [MethodImpl(Jit.Inline)]
    public double DotShrunk(ref double dense, double threshold, ref double scales)
    {
        ref var slot = ref FirstSlot;
        ref var value = ref FirstValue;
        var sums = Vector128<double>.Zero;
        nint k = 0;
        for (; k + 2 <= length; k += 2)
        {
            var entries = Vector128.Create(At(ref dense, ref slot, k), At(ref dense, ref slot, k + 1));
            var limits = threshold * Vector128.Create(At(ref scales, ref slot, k), At(ref scales, ref slot, k + 1));
            var weights = entries - Vector128.ClampNative(entries, -limits, limits);
            sums += weights * Vector128.LoadUnsafe(ref value, (nuint)k);
        }

        var sum = Vector128.Sum(sums);
        if (k < length)
        {
            var weight = VectorMath.Shrink(At(ref dense, ref slot, k), threshold * At(ref scales, ref slot, k));
            sum += Unsafe.Add(ref value, k) * weight;
        }

        return sum;
    }

    [MethodImpl(Jit.Inline)]
    public void AddTo(ref double dense, double factor)
    {
        ref var slot = ref FirstSlot;
        ref var value = ref FirstValue;
        nint k = 0;
        for (nint end = IsContiguous ? length : 0; k + 4 <= end; k += 4)
        {
            var at = (nuint)(slot + k);
            (Vector256.LoadUnsafe(ref dense, at) + (factor * Vector256.LoadUnsafe(ref value, (nuint)k))).StoreUnsafe(
                ref dense,
                at
            );
        }

        for (nint end = length; k < end; k++)
        {
            At(ref dense, ref slot, k) += factor * Unsafe.Add(ref value, k);
        }
    }

    [MethodImpl(Jit.Inline)]
    public void AddTo(ref double dense, double factor, ref double scales)
    {
        ref var slot = ref FirstSlot;
        ref var value = ref FirstValue;
        for (nint k = 0, end = length; k < end; k++)
        {
            var at = (nuint)(uint)Unsafe.Add(ref slot, k);
            Unsafe.Add(ref dense, at) += factor * Unsafe.Add(ref value, k) * Unsafe.Add(ref scales, at);
        }
    }

    /// <summary>
    /// Adds weight · x xᵀ to the lower triangle of a matrix that is stored row by row. The slots ascend, so each entry
    /// and those before it fall into that triangle.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public void AddProductsTo(ref double matrix, nint width, double weight)
    {
        ref var slot = ref FirstSlot;
        ref var value = ref FirstValue;
        nint k = length % 2;
        if (k == 1)
        {
            Unsafe.Add(ref matrix, (slot * width) + slot) += weight * value * value;
        }

        // Two rows of the matrix at a time halve the number of short loops, whose ends the processor mispredicts.
        for (nint end = length; k < end; k += 2)
        {
            var (upperFactor, lowerFactor) = (weight * Unsafe.Add(ref value, k), weight * Unsafe.Add(ref value, k + 1));
            ref var upper = ref Unsafe.Add(ref matrix, Unsafe.Add(ref slot, k) * width);
            ref var lower = ref Unsafe.Add(ref matrix, Unsafe.Add(ref slot, k + 1) * width);
            for (nint earlier = 0; earlier <= k; earlier++)
            {
                var (column, entry) = ((nuint)(uint)Unsafe.Add(ref slot, earlier), Unsafe.Add(ref value, earlier));
                Unsafe.Add(ref upper, column) += upperFactor * entry;
                Unsafe.Add(ref lower, column) += lowerFactor * entry;
            }

            At(ref lower, ref slot, k + 1) += lowerFactor * Unsafe.Add(ref value, k + 1);
        }
    }

    /// <summary>Σ x_k² · scales_k.</summary>
    [MethodImpl(Jit.Inline)]
    public double SquaredNorm(ref double scales)
    {
        ref var slot = ref FirstSlot;
        ref var value = ref FirstValue;
        var sum = 0.0;
        for (nint k = 0, end = length; k < end; k++)
        {
            sum += Unsafe.Add(ref value, k) * Unsafe.Add(ref value, k) * At(ref scales, ref slot, k);
        }

        return sum;
    }

    /// <summary>Asks for the row's first cache lines.</summary>
    [MethodImpl(Jit.Inline)]
    public void Prefetch()
    {
        var entries = Math.Min(length, PrefetchedEntries);
        CpuCache.Prefetch(ref FirstSlot, entries);
        CpuCache.Prefetch(ref FirstValue, entries);
    }

    [MethodImpl(Jit.Inline)]
    private static ref double At(ref double dense, ref int slots, nint k) =>
        ref Unsafe.Add(ref dense, (nuint)(uint)Unsafe.Add(ref slots, k));
}
