using Dvr.Columns;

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
            var scores = sorted[range];
            var mean = scores[0] == scores[^1] ? scores[0] : scores.Average();
            Array.ForEach(rows[range], row => merged[row] = mean);
        }

        return merged;
    }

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
