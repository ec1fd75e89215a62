namespace Dvr;

/// <summary>A model's answer for one row.</summary>
public sealed class Prediction
{
    private readonly Model _model;

    internal Prediction(Model model, double[] scores)
    {
        (_model, Scores) = (model, scores);
        Class = scores.Length > 1 ? Math.Max(0, Array.IndexOf(scores, scores.Max())) : scores[0] > 0 ? 1 : 0;
    }

    /// <summary>The class, or null for regression.</summary>
    public string? Label => _model.Schema.Classes.Count == 0 ? null : _model.Schema.Classes[Class];

    /// <summary>The fitted number for regression. For two classes it is the margin of the positive one, and for more, that of the winner.</summary>
    public double Value => Scores[Scores.Length > 1 ? Class : 0];

    /// <summary>The probability of each of <see cref="Model.Classes"/>, which add up to 1, or none unless the loss is logistic.</summary>
    public IReadOnlyList<double> Probabilities => _model.GivesProbabilities ? Array.ConvertAll(LogProbabilities(), Math.Exp) : [];

    internal int Class { get; }

    internal double[] Scores { get; }

    /// <summary>Each class's own probability against the rest, scaled so that they add up to 1.</summary>
    internal double[] LogProbabilities()
    {
        var logistic = default(Losses.LogisticLoss);
        var logs = Array.ConvertAll(Scores.Length > 1 ? Scores : [-Scores[0], Scores[0]], score => -logistic.Value(score, 1));
        var largest = logs.Max();
        var total = largest + Math.Log(logs.Sum(log => Math.Exp(log - largest)));
        return Array.ConvertAll(logs, log => log - total);
    }
}
