using Dvr.Labels;
using Dvr.Schemas;

namespace Dvr.Metrics;

/// <summary>Accumulates the accuracy, the log loss and the area under the ROC curve.</summary>
internal sealed class ClassificationMeasures(Schema schema) : MeasureAccumulator
{
    private readonly Dictionary<string, int> _classIndices = Positions.Of(schema.Classes);
    private readonly AucSample _aucSample = new(schema.VectorCount);
    private long _correctRows;
    private double? _totalLogLoss;

    protected override string UnusableLabelNote => "the model does not know, and count as wrong.";

    protected override void AddLabelled(Prediction prediction, Label label)
    {
        if (!_classIndices.TryGetValue(label.Name, out var trueClass))
        {
            return;
        }

        UsableRows++;
        if (prediction.ClassIndex == trueClass)
        {
            _correctRows++;
        }

        if (prediction.HasProbabilities)
        {
            _totalLogLoss = (_totalLogLoss ?? 0) - prediction.LogProbabilities()[trueClass];
        }

        _aucSample.Add(prediction.Scores, trueClass);
    }

    protected override Measures Measure(List<string> notes)
    {
        var auc = _aucSample.MeanAuc();
        if (LabelledRows > 0 && auc is null)
        {
            notes.Add("AUC is not defined, since the rows have only one class.");
        }
        else if (UsableRows > _aucSample.Capacity)
        {
            notes.Add(Invariant($"AUC is over a sample of {_aucSample.Capacity:N0} rows."));
        }

        return new()
        {
            Accuracy = LabelledRows == 0 ? null : (double)_correctRows / LabelledRows,
            LogLoss = _totalLogLoss / UsableRows,
            Auc = auc,
        };
    }
}
