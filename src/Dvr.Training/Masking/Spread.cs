using Dvr.Collectives;
using Dvr.Columns;

namespace Dvr.Masking;

/// <summary>The total weight, the mean and the spread of some numbers, in a form that masked sums can pool.</summary>
/// <param name="Weight">Their total weight, or how many there are.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="SquaredDeviations">The sum of their squared distances from it.</param>
internal readonly record struct Spread(double Weight, double Mean, double SquaredDeviations)
{
    private const int Fields = 3;

    /// <summary>Squares about 0 lose too many digits if they are this many times those about the mean.</summary>
    private const double MaxCancellation = 1e3;

    public static Spread Of(Moments moments) => new(moments.Count, moments.Mean, moments.SquaredDeviations);

    /// <summary>Pools each entry over all nodes. That takes one sum, or two if a mean is far from 0.</summary>
    public static async Routine<Spread[]> Pool(ICommunicator nodes, Subject subject, Spread[] own)
    {
        var first = await PoolAbout(new Spread[own.Length]);
        return first.Any(all => all.Weight * all.Mean * all.Mean > MaxCancellation * all.SquaredDeviations)
            ? await PoolAbout(first)
            : first;

        async Routine<Spread[]> PoolAbout(Spread[] centres)
        {
            var part = own.Zip(centres).SelectMany(pair => pair.First.SumsAbout(pair.Second.Mean));
            var totals = await nodes.AllReduce(subject, new Totals([.. part]));
            return [.. totals.Sums.Chunk(Fields).Zip(centres, (sums, centre) => FromSums(sums, centre.Mean))];
        }
    }

    public Moments ToMoments() => new((long)Weight, Mean, SquaredDeviations);

    private static Spread FromSums(double[] sums, double centre)
    {
        var (weight, total, squares) = (sums[0], sums[1], sums[2]);
        return weight == 0
            ? default
            : new(weight, centre + (total / weight), Math.Max(0, squares - (total * total / weight)));
    }

    private double[] SumsAbout(double centre)
    {
        var distance = Mean - centre;
        return [Weight, Weight * distance, SquaredDeviations + (Weight * distance * distance)];
    }
}
