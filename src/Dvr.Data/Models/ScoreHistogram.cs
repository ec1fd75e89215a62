using Dvr.Columns;
using Dvr.Packing;

namespace Dvr.Models;

/// <summary>How many rows of one class and of all others have a score in each bin.</summary>
/// <param name="Edges">Where one bin ends and the next begins. The first and last bins have no outer end.</param>
/// <param name="Counts">For each bin, its negative rows and then its positive rows.</param>
internal sealed record ScoreHistogram(double[] Edges, double[] Counts)
{
    /// <summary>Bins are split until AUC cannot be off by more than this.</summary>
    public const double WantedError = 1e-3;

    private const int FirstBins = 64;
    private const int PartsOfSplitBin = 8;

    public int BinCount => Edges.Length + 1;

    /// <summary>Two rows in one bin count as a tie. It is null unless both classes occur.</summary>
    public double? Auc
    {
        get
        {
            var wins = 0.0;
            var negativesBelow = 0.0;
            for (var bin = 0; bin < BinCount; bin++)
            {
                wins += Positives(bin) * (negativesBelow + (Negatives(bin) / 2));
                negativesBelow += Negatives(bin);
            }

            return Pairs == 0 ? null : wins / Pairs;
        }
    }

    /// <summary>
    /// The most by which AUC can be off: each tie is really worth between 0 and 1, and counts as a half.
    /// </summary>
    public double AucError => Pairs == 0 ? 0 : Bins.Sum(Ties) / Pairs / 2;

    private IEnumerable<int> Bins => Enumerable.Range(0, BinCount);

    private double Pairs => Bins.Sum(Positives) * Bins.Sum(Negatives);

    /// <summary>Edges that give the bins equal shares of a logistic distribution with these moments.</summary>
    public static double[] FirstEdges(Moments scores)
    {
        var scale = scores.Deviation > 0 ? 0.6 * scores.Deviation : 1;
        var shares = Enumerable.Range(1, FirstBins - 1).Select(edge => (double)edge / FirstBins);
        return [.. shares.Select(share => scores.Mean + (scale * Math.Log(share / (1 - share)))).Distinct()];
    }

    public static int BinOf(double score, double[] edges) =>
        Array.BinarySearch(edges, score) is var found && found >= 0 ? found + 1 : ~found;

    /// <summary>One node's counts, with each row where <paramref name="scores"/> puts it.</summary>
    public static double[] Count(
        ScoreSample sample,
        int vector,
        IReadOnlyList<double> scores,
        double[] edges,
        bool hasClasses
    )
    {
        var counts = new double[2 * (edges.Length + 1)];
        foreach (var (row, (score, target)) in scores.Zip(sample.Targets).Index())
        {
            var isPositive = hasClasses && target == sample.ClassOf(vector);
            counts[(2 * BinOf(score, edges)) + (isPositive ? 1 : 0)] += sample.WeightOf(row);
        }

        return counts;
    }

    /// <summary>One node's share of the most by which <see cref="MergedScores"/> can have changed AUC.</summary>
    /// <remarks>
    /// If two rows in different bins have changed places, one of them has moved at least half the way. So each row
    /// counts the rows of the other class that lie within twice its move.
    /// </remarks>
    public double ErrorOfMerging(ScoreSample sample, int vector, IReadOnlyList<double> merged)
    {
        var below = new double[Counts.Length + 2];
        for (var k = 0; k < Counts.Length; k++)
        {
            below[k + 2] = below[k] + Counts[k];
        }

        var pairs = 0.0;
        foreach (var (row, score) in sample.Scores[vector].Index())
        {
            var from = BinOf(merged[row], Edges);
            var to = BinOf((2 * score) - merged[row], Edges);
            var (first, end) = to < from ? (to, from) : (from + 1, to + 1);
            var otherClass = sample.Targets[row] == sample.ClassOf(vector) ? 0 : 1;
            pairs += sample.WeightOf(row) * (below[(2 * end) + otherClass] - below[(2 * first) + otherClass]);
        }

        return pairs / Pairs;
    }

    /// <summary>The edges with more inside each bin that adds much to the error.</summary>
    public double[] FinerEdges()
    {
        var allowedTies = 2 * WantedError * Pairs / BinCount;
        var range = Math.Max(Edges[^1] - Edges[0], 1e-9 * (1 + Math.Abs(Edges[0])));
        var edges = new SortedSet<double>(Edges);
        foreach (var bin in Bins.Where(bin => Ties(bin) > allowedTies))
        {
            var start = bin == 0 ? Edges[0] - range : Edges[bin - 1];
            var end = bin == Edges.Length ? Edges[^1] + range : Edges[bin];
            edges.UnionWith(
                Enumerable
                    .Range(1, PartsOfSplitBin - 1)
                    .Select(part => start + ((end - start) * part / PartsOfSplitBin))
            );
        }

        return [.. edges];
    }

    /// <summary>The edges that come closest to dividing the rows into equal groups.</summary>
    public double[] EdgesOfGroups(int groups)
    {
        var rowsInGroup = Counts.Sum() / groups;
        var edges = new List<double>();
        var rowsBelow = 0.0;
        var groupsBelow = 0;
        for (var bin = 0; bin < Edges.Length; bin++)
        {
            rowsBelow += Negatives(bin) + Positives(bin);
            if ((int)(rowsBelow / rowsInGroup) is var reached && reached > groupsBelow && reached < groups)
            {
                groupsBelow = reached;
                edges.Add(Edges[bin]);
            }
        }

        return [.. edges];
    }

    /// <summary>The curve from (0, 0) to (1, 1), or no points unless both classes occur.</summary>
    public List<CurvePoint> RocCurve()
    {
        if (Pairs == 0)
        {
            return [];
        }

        var negatives = Bins.Sum(Negatives);
        var positives = Bins.Sum(Positives);
        List<CurvePoint> points = [new(0, 0)];
        foreach (var bin in Bins.Reverse().Where(bin => Negatives(bin) + Positives(bin) > 0))
        {
            points.Add(new(points[^1].X + (Negatives(bin) / negatives), points[^1].Y + (Positives(bin) / positives)));
        }

        return points;
    }

    private double Negatives(int bin) => Counts[2 * bin];

    private double Positives(int bin) => Counts[(2 * bin) + 1];

    private double Ties(int bin) => Negatives(bin) * Positives(bin);
}

/// <summary>A point of a ROC curve or a calibration curve.</summary>
internal readonly record struct CurvePoint(double X, double Y) : IPackable<CurvePoint>
{
    public static CurvePoint Unpack(Unpacker from) => new(from.Number(), from.Number());

    public void Pack(Packer to) => to.Number(X).Number(Y);
}
