using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Dvr.Numerics;

/// <summary>
/// Kernels over whole vectors. The order of their additions depends on the length and the vector width alone, never on where an array
/// lies in memory, so a run's bits repeat.
/// </summary>
internal static class Dense
{
    /// <summary>For hot loops: compiled once at full optimisation, since a short run would otherwise spend its life in the first tier.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    [MethodImpl(Hot)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var a = Lanes(left);
        var b = Lanes(right[..left.Length]);
        var lanes = Vector<double>.Zero;
        for (var k = 0; k < a.Length; k++)
        {
            lanes += a[k] * b[k];
        }

        var sum = Vector.Sum(lanes);
        for (var k = Tail(left.Length); k < left.Length; k++)
        {
            sum += left[k] * right[k];
        }

        return sum;
    }

    /// <summary>‖left + factor · right‖².</summary>
    [MethodImpl(Hot)]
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
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source) => Combine(target, 1, target, factor, source);

    /// <summary>target = a · left + b · right. The target may be one of the two.</summary>
    [MethodImpl(Hot)]
    public static void Combine(Span<double> target, double a, ReadOnlySpan<double> left, double b, ReadOnlySpan<double> right)
    {
        var into = MemoryMarshal.Cast<double, Vector<double>>(target);
        var x = Lanes(left[..target.Length]);
        var y = Lanes(right[..target.Length]);
        for (var k = 0; k < into.Length; k++)
        {
            into[k] = (a * x[k]) + (b * y[k]);
        }

        for (var k = Tail(target.Length); k < target.Length; k++)
        {
            target[k] = (a * left[k]) + (b * right[k]);
        }
    }

    public static void Scale(Span<double> target, double factor, ReadOnlySpan<double> source) => Combine(target, factor, source, 0, source);

    /// <summary>
    /// target = centre + Σ weights[t] · (terms[t] − centre), in one sweep over memory. The target may be one of the terms. Working on
    /// differences keeps a consensus exactly where it is, so rounding does not wear the invariant down.
    /// </summary>
    [MethodImpl(Hot)]
    public static void Blend(double[] target, double[] centre, ReadOnlySpan<double[]> terms, ReadOnlySpan<double> weights)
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
            Vector<double> low = Load(centre, k), high = Load(centre, k + width), lowShift = default, highShift = default;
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

    public static double[] Filled(int length, double value)
    {
        var vector = new double[length];
        Array.Fill(vector, value);
        return vector;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Load(double[] vector, nuint at) => Vector.LoadUnsafe(ref MemoryMarshal.GetArrayDataReference(vector), at);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Tail(int length) => length - (length % Vector<double>.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Vector<double>> Lanes(ReadOnlySpan<double> vector) => MemoryMarshal.Cast<double, Vector<double>>(vector);
}
