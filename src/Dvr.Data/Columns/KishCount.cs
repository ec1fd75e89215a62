using System.Runtime.InteropServices;

namespace Dvr.Columns;

/// <summary>
/// The sums from which the effective number of some weighted rows follows. Those of several sites add up.
/// </summary>
/// <param name="Rows">The rows that have any weight.</param>
/// <param name="Weight">The sum of their weights.</param>
/// <param name="SquaredWeight">The sum of the squares of those.</param>
internal readonly record struct KishCount(double Rows, double Weight, double SquaredWeight)
{
    /// <summary>
    /// Kish's count: so many rows of equal weight would give as exact a mean. If rounding has spoilt the difference of
    /// two counts, it is 1.
    /// </summary>
    public double Effective =>
        Rows > 0 && Weight > 0 && SquaredWeight > 0
            ? Math.Clamp(Weight * Weight / SquaredWeight, 1, Rows)
            : Math.Min(Rows, 1);

    public static KishCount operator +(KishCount one, KishCount other) =>
        new(one.Rows + other.Rows, one.Weight + other.Weight, one.SquaredWeight + other.SquaredWeight);

    public static KishCount operator -(KishCount one, KishCount other) =>
        new(one.Rows - other.Rows, one.Weight - other.Weight, one.SquaredWeight - other.SquaredWeight);

    public static KishCount Of(double weight) => new(weight > 0 ? 1 : 0, weight, weight * weight);

    public static KishCount Of(IEnumerable<double> weights) =>
        weights.Aggregate(default(KishCount), (soFar, weight) => soFar + Of(weight));

    /// <summary>Some counts as the numbers of a sum.</summary>
    public static double[] ToNumbers(ReadOnlySpan<KishCount> counts) =>
        [.. MemoryMarshal.Cast<KishCount, double>(counts)];

    public static KishCount[] FromNumbers(ReadOnlySpan<double> numbers) =>
        [.. MemoryMarshal.Cast<double, KishCount>(numbers)];

    /// <summary>Whether there are fewer effective rows than this, by more than rounding explains.</summary>
    public bool IsBelow(double rows) => Effective < rows * (1 - 1e-9);

    /// <summary>No rows at all are not few, since they give nothing away.</summary>
    public bool IsFew(double minCount) => Rows > 0 && IsBelow(minCount);
}
