using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Columns;

/// <summary>The count, mean and spread of some numbers, kept by Welford's method.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="SquaredDeviations">The sum of their squared distances from it.</param>
internal readonly record struct Moments(long Count, double Mean, double SquaredDeviations) : IPackable<Moments>
{
    public double Variance => SquaredDeviations / Count;

    public double Deviation => Math.Sqrt(Variance);

    public static Moments Merge(IEnumerable<Moments> parts) =>
        parts.Aggregate(default(Moments), (all, part) => all.Merge(part));

    [MethodImpl(Jit.Inline)]
    public Moments With(double number)
    {
        var deviation = number - Mean;
        var mean = Mean + (deviation / (Count + 1));
        return new(Count + 1, mean, SquaredDeviations + (deviation * (number - mean)));
    }

    public Moments Merge(Moments other)
    {
        var count = Count + other.Count;
        var meanShift = other.Mean - Mean;
        var otherFraction = count == 0 ? 0 : (double)other.Count / count;
        var deviationsBetween = otherFraction * Count * meanShift * meanShift;
        return new(
            count,
            Mean + (otherFraction * meanShift),
            SquaredDeviations + other.SquaredDeviations + deviationsBetween
        );
    }

    /// <summary>What is left of these numbers without some of them. It undoes a merge.</summary>
    public Moments Without(Moments some)
    {
        var count = Count - some.Count;
        if (count == 0)
        {
            return default;
        }

        var mean = Mean + ((Mean - some.Mean) * some.Count / count);
        var deviationsBetween = (double)count / Count * some.Count * (some.Mean - mean) * (some.Mean - mean);
        return new(count, mean, Math.Max(0, SquaredDeviations - some.SquaredDeviations - deviationsBetween));
    }

    public static Moments Unpack(Unpacker from) => new(from.Long(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Long(Count).Number(Mean).Number(SquaredDeviations);
}

/// <summary>Tells whether two means are as far apart as cents and dollars, or months and years.</summary>
internal static class ScaleCheck
{
    /// <summary>The mean of fewer values than this says too little.</summary>
    public const int MinValues = 10;

    private const double MinDeviations = 5;
    private const double MinRatio = 2;

    /// <summary>
    /// How many deviations lie between the means, or 0 if that is not enough to suspect another unit.
    /// </summary>
    public static double Distance(double mean, double otherMean, double deviation)
    {
        // Later years or higher scores can be many deviations away too, but another unit also changes the size.
        var distance = Math.Abs(mean - otherMean);
        var differsInSize = distance >= (MinRatio - 1) * Math.Min(Math.Abs(mean), Math.Abs(otherMean));
        return differsInSize && deviation > 0 && distance > MinDeviations * deviation ? distance / deviation : 0;
    }
}
