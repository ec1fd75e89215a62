using Dvr.Labels;
using Dvr.Losses;

namespace Dvr.Metrics;

/// <summary>Accumulates the root-mean-square error, R² and the deviance.</summary>
internal sealed class RegressionMeasures(string lossName, Link link) : MeasureAccumulator
{
    /// <summary>The model's loss if it is built in, and so is half a deviance.</summary>
    private readonly Loss? _loss = Loss.BuiltIn.FirstOrDefault(loss => loss.Name == lossName && loss.Link == link);
    private double _totalLoss;
    private double _squaredErrors;
    private double _labelMean;
    private double _labelSquaredDeviations;
    private long _rowsWithoutExposure;

    protected override string UnusableLabelNote(string example)
    {
        var wanted = _loss?.UnmetNeed(-1) ?? "a number";
        return $"is not {wanted}, such as '{example}', and are not measured.";
    }

    protected override void AddLabelled(Prediction prediction, Label label)
    {
        if (!label.IsNumber || _loss?.UnmetNeed(label.Number) is not null)
        {
            return;
        }

        UsableRows++;
        if (double.IsNegativeInfinity(prediction.Scores[0]))
        {
            _rowsWithoutExposure++;
            return;
        }

        var deviation = label.Number - _labelMean;
        _labelMean += deviation / (UsableRows - _rowsWithoutExposure);
        _labelSquaredDeviations += deviation * (label.Number - _labelMean);
        _squaredErrors += Math.Pow(prediction.Value - label.Number, 2);
        _totalLoss += _loss?.Formulas.Value(prediction.Scores[0], label.Number) ?? 0;
    }

    protected override Measures Measure(List<string> notes)
    {
        if (_rowsWithoutExposure > 0)
        {
            notes.Add(Invariant($"{_rowsWithoutExposure:N0} row(s) have an exposure of 0, and are not measured."));
        }

        var rows = UsableRows - _rowsWithoutExposure;
        return new()
        {
            Rmse = rows == 0 ? null : Math.Sqrt(_squaredErrors / rows),
            R2 = _labelSquaredDeviations == 0 ? null : 1 - (_squaredErrors / _labelSquaredDeviations),
            Deviance = rows == 0 || _loss is null ? null : 2 * _totalLoss / rows,
        };
    }
}
