using Dvr.Families;

namespace Dvr;

/// <summary>A model's answer for one row.</summary>
public sealed class Prediction
{
    private readonly List<string> _classes;

    private readonly Family _family;

    internal Prediction(List<string> classes, double[] scores, Family family)
    {
        _family = family;
        _classes = classes;
        Scores = scores;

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
    /// The fitted number for regression, which is the expected count or amount under a log link, and in Cox's
    /// model the hazard relative to a row of zeros. For two classes it is
    /// the margin of the positive one, and for more, that of the winner.
    /// </summary>
    public double Value => _classes.Count == 0 ? _family.Link.Inverse(Margin) : Margin;

    /// <summary>
    /// The probability of each of the model's classes. They add up to 1. Only the logistic and multinomial losses give
    /// any.
    /// </summary>
    public IReadOnlyList<double> Probabilities =>
        HasProbabilities ? Array.ConvertAll(LogProbabilities(), Math.Exp) : [];

    /// <summary>
    /// The 95% interval of the expected number, or of the probability of the positive class. A model has it if it has
    /// standard errors and no more than two classes.
    /// </summary>
    public (double Low, double High)? Interval =>
        Reach?.Invoke() is { } reach
            ? (_family.Link.Inverse(Margin - reach), _family.Link.Inverse(Margin + reach))
            : null;

    /// <summary>The row's cells in the columns of <see cref="DataOptions.Keep"/>.</summary>
    public IReadOnlyList<string> Kept { get; internal set; } = [];

    /// <summary>Works out how far the interval of the margin reaches, which few callers need.</summary>
    internal Func<double?>? Reach { get; init; }

    internal int ClassIndex { get; }

    /// <summary>The row's margin under each weight vector.</summary>
    internal double[] Scores { get; }

    internal bool HasProbabilities => _family.GivesProbabilities;

    private double Margin => Scores.Length > 1 ? Scores[ClassIndex] : Scores[0];

    /// <summary>The prediction for the same row with this number added to its margin.</summary>
    public Prediction WithOffset(double offset) =>
        new(_classes, Array.ConvertAll(Scores, score => score + offset), _family) { Reach = Reach, Kept = Kept };

    internal double[] LogProbabilities() => _family.LogProbabilities(Scores, _classes.Count);
}
