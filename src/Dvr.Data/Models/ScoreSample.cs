using Dvr.Numerics;

namespace Dvr.Models;

/// <summary>
/// Keeps the scores and targets that AUC and calibration need. When there are too many, it keeps a uniform sample of
/// the rows, by reservoir sampling with a fixed seed.
/// </summary>
internal sealed class ScoreSample(int scoresPerRow)
{
    private const int MaxScores = 1 << 20;

    private readonly List<double>[] _scores = [.. Enumerable.Range(0, scoresPerRow).Select(_ => new List<double>())];
    private readonly List<double> _targets = [];
    private readonly List<double> _weights = [];
    private SeededRandom _random = new(0, RandomPurpose.Holdout);
    private long _rowsSeen;

    /// <summary>The most rows that are kept.</summary>
    public int Capacity { get; } = MaxScores / scoresPerRow;

    /// <summary>The scores of the rows that are kept, under each weight vector.</summary>
    public IReadOnlyList<List<double>> Scores => _scores;

    /// <summary>Each such row's number to fit, or the index of its class.</summary>
    public IReadOnlyList<double> Targets => _targets;

    /// <summary>Each row's first score, its target and its weight.</summary>
    public IEnumerable<(double Score, double Target, double Weight)> Rows =>
        _targets.Select((target, row) => (_scores[0][row], target, WeightOf(row)));

    /// <summary>How much weight a row of the sample stands for.</summary>
    public double WeightOf(int row) => _weights[row] * Math.Max(1, (double)_rowsSeen / Capacity);

    /// <summary>
    /// The class that a weight vector tells from the rest. A single vector is that of the second class.
    /// </summary>
    public int ClassOf(int vector) => _scores.Length == 1 ? 1 : vector;

    public void Add(double[] scores, double target, double weight)
    {
        _rowsSeen++;
        if (_rowsSeen <= Capacity)
        {
            _targets.Add(target);
            _weights.Add(weight);
            for (var k = 0; k < scores.Length; k++)
            {
                _scores[k].Add(scores[k]);
            }

            return;
        }

        var replaced = (long)(_random.Uniform() * _rowsSeen);
        if (replaced < Capacity)
        {
            _targets[(int)replaced] = target;
            _weights[(int)replaced] = weight;
            for (var k = 0; k < scores.Length; k++)
            {
                _scores[k][(int)replaced] = scores[k];
            }
        }
    }

    /// <summary>
    /// The mean over the classes for which it is defined.
    /// </summary>
    public double? MeanAuc() => _scores.Select((scores, k) => Auc(scores, ClassOf(k))).Average();

    /// <summary>
    /// The probability that a row of the class scores higher than a row of another. A tie counts as half.
    /// </summary>
    private double? Auc(List<double> unsorted, int positiveClass)
    {
        var scores = unsorted.ToArray();
        int[] rows = [.. Enumerable.Range(0, scores.Length)];
        Array.Sort(scores, rows);

        var wins = 0.0;
        var positives = 0.0;
        var negatives = 0.0;
        var start = 0;
        while (start < scores.Length)
        {
            var end = start + 1;
            while (end < scores.Length && scores[end].Equals(scores[start]))
            {
                end++;
            }

            var (tiedPositives, tiedNegatives) = (0.0, 0.0);
            foreach (var row in rows.AsSpan(start..end))
            {
                (_targets[row] == positiveClass ? ref tiedPositives : ref tiedNegatives) += _weights[row];
            }

            wins += tiedPositives * (negatives + (tiedNegatives / 2.0));
            positives += tiedPositives;
            negatives += tiedNegatives;
            start = end;
        }

        var pairs = positives * negatives;
        return pairs == 0 ? null : wins / pairs;
    }
}
