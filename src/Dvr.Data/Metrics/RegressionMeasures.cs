using Dvr.Labels;

namespace Dvr.Metrics;

/// <summary>Accumulates the root-mean-square error and R².</summary>
internal sealed class RegressionMeasures : MeasureAccumulator
{
    private double _squaredErrors;
    private double _labelMean;
    private double _labelSquaredDeviations;

    protected override string UnusableLabelNote(string example) =>
        $"is not a number, such as '{example}', and are not measured.";

    protected override void AddLabelled(Prediction prediction, Label label)
    {
        if (!label.IsNumber)
        {
            return;
        }

        UsableRows++;
        var deviation = label.Number - _labelMean;
        _labelMean += deviation / UsableRows;
        _labelSquaredDeviations += deviation * (label.Number - _labelMean);
        _squaredErrors += Math.Pow(prediction.Value - label.Number, 2);
    }

    protected override Measures Measure(List<string> notes) =>
        new()
        {
            Rmse = UsableRows == 0 ? null : Math.Sqrt(_squaredErrors / UsableRows),
            R2 = _labelSquaredDeviations == 0 ? null : 1 - (_squaredErrors / _labelSquaredDeviations),
        };
}
