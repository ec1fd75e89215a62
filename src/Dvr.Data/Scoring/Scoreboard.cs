namespace Dvr.Scoring;

/// <summary>Adds up the measures row by row, in bounded memory.</summary>
internal sealed class Scoreboard(Model model)
{
    /// <summary>AUC needs the scores themselves. Beyond this many, it is taken over a seeded, uniform sample of the rows.</summary>
    private const int MostScores = 1 << 20;

    private readonly Dictionary<string, int> _classes = model.Classes.Index().DistinctBy(known => known.Item)
        .ToDictionary(known => known.Item, known => known.Index);
    private readonly int _capacity = MostScores / model.Vectors.Length;
    private readonly List<double>[] _scores = [.. model.Vectors.Select(_ => new List<double>())];
    private readonly List<int> _truths = [];
    private SeededRandom _random = new(0, Purpose.Holdout);
    private long _rows, _labelled, _known, _right;
    private double _loss, _mean, _squares;

    public void Add(Prediction prediction, Label label)
    {
        _rows++;
        if (label.IsMissing)
        {
            return;
        }

        _labelled++;
        if (_classes.Count == 0 && !double.IsNaN(label.Number))
        {
            var distance = label.Number - _mean;
            _mean += distance / ++_known;
            _squares += distance * (label.Number - _mean);
            _loss += Math.Pow(prediction.Value - label.Number, 2);
        }
        else if (_classes.TryGetValue(label.Name, out var truth))
        {
            _known++;
            _right += truth == prediction.Class ? 1 : 0;
            _loss -= model.GivesProbabilities ? prediction.LogProbabilities()[truth] : 0;
            Keep(prediction, truth);
        }
    }

    public Measures Total(List<string> notes)
    {
        if (_labelled > 0 && _rows > _labelled)
        {
            notes.Add(Invariant($"{_rows - _labelled:N0} row(s) have no label, and are not measured."));
        }

        if (_labelled > _known)
        {
            notes.Add(Invariant($"{_labelled - _known:N0} row(s) have a label that ")
                + (_classes.Count == 0 ? "is not a number, and are not measured." : "the model does not know, and count as wrong."));
        }

        if (_classes.Count == 0)
        {
            return new() { Rows = _rows, Rmse = _known == 0 ? null : Math.Sqrt(_loss / _known), R2 = _squares == 0 ? null : 1 - (_loss / _squares), Notes = notes };
        }

        var auc = _scores.Select((scores, k) => Auc(scores, _scores.Length == 1 ? 1 : k)).Average();
        if (_labelled > 0 && (auc is null || _known > _capacity))
        {
            notes.Add(auc is null ? "AUC is not defined, since the rows have only one class." : Invariant($"AUC is over a sample of {_capacity:N0} rows."));
        }

        return new()
        {
            Rows = _rows,
            Accuracy = _labelled == 0 ? null : (double)_right / _labelled,
            LogLoss = _known == 0 || !model.GivesProbabilities ? null : _loss / _known,
            Auc = auc,
            Notes = notes,
        };
    }

    private void Keep(Prediction prediction, int truth)
    {
        if (_truths.Count < _capacity)
        {
            _truths.Add(0);
            Array.ForEach(_scores, scores => scores.Add(0));
        }

        var place = _known <= _capacity ? _known - 1 : (long)(_random.Uniform() * _known);
        for (var k = 0; place < _capacity && k < _scores.Length; k++)
        {
            (_truths[(int)place], _scores[k][(int)place]) = (truth, prediction.Scores[k]);
        }
    }

    /// <summary>The chance that a row of the class outscores one of another, with ties as half.</summary>
    private double? Auc(List<double> unsorted, int positive)
    {
        var (scores, truths) = (unsorted.ToArray(), _truths.ToArray());
        Array.Sort(scores, truths);
        double wins = 0, positives = 0, negatives = 0;
        for (int start = 0, end = 0; start < scores.Length; start = end)
        {
            var tied = 0;
            for (; end < scores.Length && scores[end].Equals(scores[start]); end++)
            {
                tied += truths[end] == positive ? 1 : 0;
            }

            wins += tied * (negatives + ((end - start - tied) / 2.0));
            (positives, negatives) = (positives + tied, negatives + (end - start - tied));
        }

        return positives * negatives == 0 ? null : wins / (positives * negatives);
    }
}
