using Dvr.Cells;
using Dvr.Problems;

namespace Dvr;

/// <summary>A model's answer for one row.</summary>
public sealed class Prediction
{
    private readonly List<string> _classes;

    private readonly Link _link;

    internal Prediction(List<string> classes, double[] scores, bool hasProbabilities, Link link)
    {
        _link = link;
        _classes = classes;
        Scores = scores;
        HasProbabilities = hasProbabilities;
        if (scores.Length > 1)
        {
            ClassIndex = Math.Max(0, Array.IndexOf(scores, scores.Max()));
        }
        else
        {
            ClassIndex = scores[0] > 0 && classes.Count != 1 ? 1 : 0;
        }
    }

    /// <summary>The class, or null for regression.</summary>
    public string? Label => _classes.Count == 0 ? null : _classes[ClassIndex];

    /// <summary>
    /// The fitted number for regression, which is the expected count or amount under a log link. For two classes it is
    /// the margin of the positive one, and for more, that of the winner.
    /// </summary>
    public double Value => _link == Link.Log ? Math.Exp(Margin) : Margin;

    /// <summary>
    /// The probability of each of the model's classes. They add up to 1. Only the logistic and multinomial losses give
    /// any.
    /// </summary>
    public IReadOnlyList<double> Probabilities =>
        HasProbabilities ? Array.ConvertAll(LogProbabilities(), Math.Exp) : [];

    internal int ClassIndex { get; }

    /// <summary>The row's margin under each weight vector.</summary>
    internal double[] Scores { get; }

    internal bool HasProbabilities { get; }

    private double Margin => Scores.Length > 1 ? Scores[ClassIndex] : Scores[0];

    /// <summary>The prediction for the same row with this number added to its margin.</summary>
    public Prediction WithOffset(double offset) =>
        new(_classes, Array.ConvertAll(Scores, score => score + offset), HasProbabilities, _link);

    /// <summary>
    /// Without a softmax, each class's own probability against the rest is scaled so that all add up to 1.
    /// </summary>
    internal double[] LogProbabilities()
    {
        if (_link == Link.Softmax && Scores.Length > 1)
        {
            double[] ofSoftmax = [.. Scores];
            Softmax.ToLogProbabilities(ofSoftmax);
            return ofSoftmax;
        }
        var logistic = default(LogisticLoss);
        var classScores = Scores.Length == _classes.Count ? Scores : [-Scores[0], Scores[0]];
        var logs = Array.ConvertAll(classScores, score => -logistic.Value(score, target: 1));
        var largest = logs.Max();
        var logOfTotal = largest + Math.Log(logs.Sum(log => Math.Exp(log - largest)));
        return Array.ConvertAll(logs, log => log - logOfTotal);
    }
}
