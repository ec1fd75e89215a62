using Dvr.Collectives;
using Dvr.Models;
using Dvr.Preparation;

namespace Dvr.Studies;

/// <summary>
/// Finds the quartiles of several samples at once, as R's <c>quantile</c> defines them, each with a bracket that holds
/// it. A quartile lies between two neighbouring rows. Every sum narrows the bracket of each, by a histogram within it.
/// </summary>
internal sealed class QuartileSearch(CountGate gate, List<Sample> samples)
{
    private const int MaxSums = 6;

    private static readonly double[] Shares = [0.25, 0.5, 0.75];

    public static Subject Sum { get; } =
        new("histograms for quartiles") { Content = "histograms of each number around its quartiles" };

    /// <summary>For each sample, its three quartiles. One that rests on too few rows is null.</summary>
    public async Routine<List<Quantile?[]>> Run()
    {
        List<Target> targets =
        [
            .. Enumerable
                .Range(0, samples.Count)
                .SelectMany(sample =>
                    Shares.SelectMany(share => new Target[] { new(sample, share, 0), new(sample, share, 1) })
                ),
        ];
        var brackets = targets.ConvertAll(_ => RankBracket.Whole);
        for (var sums = 0; sums < MaxSums && brackets.Exists(bracket => !bracket.IsDone); sums++)
        {
            brackets = await Narrow(targets, brackets);
        }

        var quantiles = targets
            .Zip(brackets)
            .Chunk(2)
            .Select(pair => Between(pair[0].First, pair[0].Second, pair[1].Second));
        return [.. quantiles.Chunk(Shares.Length)];
    }

    private async Routine<List<RankBracket>> Narrow(List<Target> targets, List<RankBracket> brackets)
    {
        // Several rows often have the same bracket, and then share one histogram.
        var open = targets
            .Zip(brackets, (target, bracket) => (target.Sample, Bracket: bracket))
            .Where(search => !search.Bracket.IsDone)
            .Distinct()
            .ToList();
        var own = open.ConvertAll(search => Count(samples[search.Sample], search.Bracket.Edges()));
        var narrowed = await gate.Nodes.AllReduce(Sum, new Totals([.. own.SelectMany(counts => counts)]), Decide);
        return [.. narrowed.Sums.Chunk(RankBracket.Fields).Select(RankBracket.FromNumbers)];

        Totals Decide(Totals totals)
        {
            var start = 0;
            var histograms = open.Zip(own)
                .ToDictionary(pair => pair.First, pair => totals.Sums[start..(start += pair.Second.Length)]);
            return new([
                .. targets
                    .Zip(brackets, (target, bracket) =>
                        bracket.IsDone ? bracket : Next(target, bracket, histograms[(target.Sample, bracket)])
                    )
                    .SelectMany(bracket => bracket.ToNumbers()),
            ]);
        }
    }

    /// <summary>All rows, those that are surely at most each edge, and those that may be, if that differs.</summary>
    private double[] Count(Sample sample, double[] edges) =>
        [
            sample.Parts.Sum(part => part.Highs.Length),
            .. edges.Select(edge => sample.Parts.Sum(part => QuantileSearch.RowsUpTo(part.Highs, edge))),
            .. (gate.IsPooled ? [] : edges).Select(edge =>
                sample.Parts.Sum(part => QuantileSearch.RowsUpTo(part.Lows, edge))
            ),
        ];

    private RankBracket Next(Target target, RankBracket bracket, double[] counts)
    {
        var rows = counts[0];
        if (rows < gate.MinCount)
        {
            return bracket with { IsDone = true };
        }

        var rank = Math.Min(rows, Math.Floor(target.Share * (rows - 1)) + 1 + target.Offset);
        var edges = bracket.Edges().Length;
        return bracket.Narrow(rank, rows, surely: counts[1..(1 + edges)], perhaps: counts[^edges..], gate.MinCount);
    }

    /// <summary>
    /// The place between two rows would show something of a hidden count, so then it is taken to be anywhere.
    /// </summary>
    private Quantile? Between(Target target, RankBracket lower, RankBracket upper)
    {
        var place = target.Share * (samples[target.Sample].Rows - 1) % 1;
        var quantile = double.IsNaN(place)
            ? new Quantile(
                Mix(lower.Estimate, upper.Estimate, 0.5),
                Math.Min(lower.Low, upper.Low),
                Math.Max(lower.High, upper.High)
            )
            : new(
                Mix(lower.Estimate, upper.Estimate, place),
                Mix(lower.Low, upper.Low, place),
                Mix(lower.High, upper.High, place)
            );
        return double.IsFinite(quantile.Low + quantile.High) ? quantile : null;

        static double Mix(double one, double other, double share) =>
            share == 0 || one == other ? one : ((1 - share) * one) + (share * other);
    }

    /// <summary>The row just below a quantile has the offset 0, and the next has 1.</summary>
    private sealed record Target(int Sample, double Share, int Offset);
}

/// <summary>The numbers of one variable in one group, as this site has them.</summary>
/// <param name="Parts">Its rows, in parts that were sorted and merged one by one.</param>
/// <param name="Rows">How many all sites have, or NaN if that is hidden.</param>
internal sealed record Sample(List<SortedPart> Parts, double Rows);

/// <summary>Some numbers in order, each known only to lie between a lower and an upper bound.</summary>
internal sealed record SortedPart(double[] Lows, double[] Highs)
{
    /// <summary>
    /// Neighbouring rows form groups of enough rows, and each has the bounds of its group. So no histogram has a bin of
    /// few rows. The least and the largest number are no bounds, unless a whole group has them.
    /// </summary>
    public static SortedPart Merged(double[] sorted, int minCount)
    {
        if (minCount == 1)
        {
            return new(sorted, sorted);
        }

        var (lows, highs) = (new double[sorted.Length], new double[sorted.Length]);
        foreach (var range in MergedScores.RangesOf(sorted, minCount))
        {
            var (first, last) = (sorted[range.Start], sorted[range.End.Value - 1]);
            lows.AsSpan(range).Fill(first < last && first == sorted[0] ? double.NegativeInfinity : first);
            highs.AsSpan(range).Fill(first < last && last == sorted[^1] ? double.PositiveInfinity : last);
        }

        return new(lows, highs);
    }
}
