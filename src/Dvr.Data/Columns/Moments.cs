using System.Runtime.CompilerServices;
using Dvr.Common;
using Dvr.Files;
using Dvr.Numerics;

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

    public static Moments Unpack(Unpacker from) => new(from.Long(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Long(Count).Number(Mean).Number(SquaredDeviations);
}
