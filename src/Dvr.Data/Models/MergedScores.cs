using Dvr.Columns;
using Dvr.Numerics;

namespace Dvr.Models;

/// <summary>
/// Merges the sparse bins of every histogram of a node's scores at once. The rows form groups of neighbouring scores,
/// and each counts where the mean of its group lies. So no bin has few rows, and neither has the difference of two
/// bins.
/// </summary>
internal static class MergedScores
{
    /// <summary>For each row, the mean score of its group. Rows with the same score stay together.</summary>
    public static IReadOnlyList<double> Of(ScoreSample sample, int vector, int minCount)
    {
        if (minCount <= 1)
        {
            return sample.Scores[vector];
        }

        double[] sorted = [.. sample.Scores[vector]];
        int[] rows = [.. Enumerable.Range(0, sorted.Length)];
        Array.Sort(sorted, rows);

        var merged = new double[sorted.Length];
        foreach (var (range, _) in Groups(sorted, Array.ConvertAll(rows, sample.WeightOf), minCount))
        {
            var mean = MeanOf(sorted[range]);
            Array.ForEach(rows[range], row => merged[row] = mean);
        }

        return merged;
    }

    /// <summary>
    /// The same for numbers without weights, which it sorts and overwrites. Too few of them give none.
    /// </summary>
    public static double[] OfNumbers(double[] numbers, int minCount)
    {
        Array.Sort(numbers);
        foreach (var range in minCount > 1 ? RangesOf(numbers, minCount) : [])
        {
            numbers.AsSpan(range).Fill(MeanOf(numbers[range]));
        }

        return numbers.Length < minCount ? [] : numbers;
    }

    /// <summary>Where those groups lie among some sorted numbers.</summary>
    public static IEnumerable<Range> RangesOf(double[] sorted, int minCount) =>
        Groups(sorted, VectorMath.Filled(sorted.Length, 1), minCount).Select(group => group.Range);

    private static double MeanOf(double[] sorted) => sorted[0] == sorted[^1] ? sorted[0] : sorted.Average();

    private static List<Group> Groups(double[] sorted, double[] weights, int minCount)
    {
        var groups = new List<Group>();
        for (var k = 0; k < sorted.Length; k++)
        {
            groups.Add(new(k..(k + 1), KishCount.Of(weights[k])));
            if (k > 0 && (sorted[k] == sorted[k - 1] || groups[^2].Rows.IsFew(minCount)))
            {
                JoinLastTwo();
            }
        }

        while (groups.Count > 1 && groups[^1].Rows.IsFew(minCount))
        {
            JoinLastTwo();
        }

        return groups;

        void JoinLastTwo()
        {
            groups[^2] = new(groups[^2].Range.Start..groups[^1].Range.End, groups[^2].Rows + groups[^1].Rows);
            groups.RemoveAt(groups.Count - 1);
        }
    }

    private sealed record Group(Range Range, KishCount Rows);
}
