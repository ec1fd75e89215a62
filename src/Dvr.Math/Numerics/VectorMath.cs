using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Dvr.Numerics;

/// <summary>
/// Arithmetic on dense vectors. The order of the additions depends only on the length and on the processor's vector
/// width, never on where an array lies in memory, so the same run always gives the same bits.
/// </summary>
internal static class VectorMath
{
    private static readonly WeakReference<double[]> Zeros = new([]);

    [MethodImpl(Jit.Optimize)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var a = AsVectors(left);
        var b = AsVectors(right[..left.Length]);
        var lanes = Vector<double>.Zero;
        for (var k = 0; k < a.Length; k++)
        {
            lanes += a[k] * b[k];
        }

        var sum = Vector.Sum(lanes);
        for (var k = TailStart(left.Length); k < left.Length; k++)
        {
            sum += left[k] * right[k];
        }

        return sum;
    }

    /// <summary>‖left + factor · right‖².</summary>
    [MethodImpl(Jit.Optimize)]
    public static double SquaredNorm(ReadOnlySpan<double> left, double factor, ReadOnlySpan<double> right)
    {
        var sum = 0.0;
        for (var k = 0; k < left.Length; k++)
        {
            var value = left[k] + (factor * right[k]);
            sum += value * value;
        }

        return sum;
    }

    /// <summary>target += factor · source.</summary>
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source) =>
        Combine(target, 1, target, factor, source);

    /// <summary>target = a · left + b · right. The target may be one of the two.</summary>
    [MethodImpl(Jit.Optimize)]
    public static void Combine(
        Span<double> target,
        double a,
        ReadOnlySpan<double> left,
        double b,
        ReadOnlySpan<double> right
    )
    {
        var into = MemoryMarshal.Cast<double, Vector<double>>(target);
        var x = AsVectors(left[..target.Length]);
        var y = AsVectors(right[..target.Length]);
        for (var k = 0; k < into.Length; k++)
        {
            into[k] = (a * x[k]) + (b * y[k]);
        }

        for (var k = TailStart(target.Length); k < target.Length; k++)
        {
            target[k] = (a * left[k]) + (b * right[k]);
        }
    }

    public static void Scale(Span<double> target, double factor, ReadOnlySpan<double> source) =>
        Combine(target, factor, source, 0, source);

    /// <summary>
    /// Sets target = centre + Σ weights[t] · (terms[t] − centre), reading each vector once. The target may be one of
    /// the terms. When all vectors are equal the differences are exactly zero, so rounding does not disturb the
    /// invariant.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public static void Blend(
        double[] target,
        double[] centre,
        ReadOnlySpan<double[]> terms,
        ReadOnlySpan<double> weights
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(target.Length, centre.Length);
        foreach (var term in terms)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(term.Length, centre.Length);
        }

        var width = (nuint)Vector<double>.Count;
        nuint k = 0;
        for (; k + (2 * width) <= (nuint)centre.Length; k += 2 * width)
        {
            Vector<double> low = Load(centre, k);
            Vector<double> high = Load(centre, k + width);
            Vector<double> lowShift = default;
            Vector<double> highShift = default;
            for (var t = 0; t < terms.Length; t++)
            {
                var weight = new Vector<double>(weights[t]);
                lowShift += weight * (Load(terms[t], k) - low);
                highShift += weight * (Load(terms[t], k + width) - high);
            }

            (low + lowShift).StoreUnsafe(ref MemoryMarshal.GetArrayDataReference(target), k);
            (high + highShift).StoreUnsafe(ref MemoryMarshal.GetArrayDataReference(target), k + width);
        }

        for (; k < (nuint)centre.Length; k++)
        {
            var shift = 0.0;
            for (var t = 0; t < terms.Length; t++)
            {
                shift += weights[t] * (terms[t][k] - centre[k]);
            }

            target[k] = centre[k] + shift;
        }
    }

    /// <summary>The soft threshold: it moves a number towards zero by the threshold, but not past zero.</summary>
    [MethodImpl(Jit.Inline)]
    public static double Shrink(double value, double threshold) =>
        value - double.MinNative(double.MaxNative(value, -threshold), threshold);

    /// <summary>
    /// Raises each entry of <paramref name="target"/> to that of <paramref name="other"/>, if it is larger.
    /// </summary>
    public static void KeepLarger(double[] target, double[] other)
    {
        for (var k = 0; k < target.Length; k++)
        {
            target[k] = Math.Max(target[k], other[k]);
        }
    }

    /// <summary>A vector of zeros that nobody may write to. The nodes of one process get the same one.</summary>
    public static double[] SharedZeros(int length)
    {
        lock (Zeros)
        {
            if (!Zeros.TryGetTarget(out var zeros) || zeros.Length != length)
            {
                zeros = new double[length];
                Zeros.SetTarget(zeros);
            }

            return zeros;
        }
    }

    public static double[] Filled(int length, double value)
    {
        var vector = new double[length];
        Array.Fill(vector, value);
        return vector;
    }

    [MethodImpl(Jit.Inline)]
    public static Vector<double> Load(double[] vector, nuint at) =>
        Vector.LoadUnsafe(ref MemoryMarshal.GetArrayDataReference(vector), at);

    /// <summary>The first index that is left over when a vector is cut into whole SIMD registers.</summary>
    [MethodImpl(Jit.Inline)]
    public static int TailStart(int length) => length - (length % Vector<double>.Count);

    [MethodImpl(Jit.Inline)]
    private static ReadOnlySpan<Vector<double>> AsVectors(ReadOnlySpan<double> vector) =>
        MemoryMarshal.Cast<double, Vector<double>>(vector);
}
