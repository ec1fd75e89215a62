using Dvr.Labels;
using Dvr.Schemas;

namespace Dvr.Metrics;

/// <summary>Accumulates the accuracy, the log loss and the area under the ROC curve.</summary>
internal sealed class ClassificationMeasures(Schema schema) : MeasureAccumulator
{
    private const int MaxClassesListed = 10;
    private readonly AucSample _aucSample = new(schema.VectorCount);
    private long _correctRows;
    private double? _totalLogLoss;

    protected override string UnusableLabelNote(string example)
    {
        var more = schema.Classes.Count > MaxClassesListed ? ", …" : "";
        var classes = string.Join(", ", schema.Classes.Take(MaxClassesListed)) + more;
        return $"the model does not know, such as '{example}', and count as wrong; its classes are {classes}.";
    }

    protected override void AddLabelled(Prediction prediction, Label label)
    {
        var trueClass = schema.ClassOf(label.Name);
        if (trueClass < 0)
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
        if (UsableRows > 0 && auc is null)
        {
            notes.Add("AUC is not defined, since only one class of the model occurs.");
        }
        else if (UsableRows > _aucSample.Capacity)
        {
            notes.Add(Invariant($"AUC is over a sample of {_aucSample.Capacity:N0} rows."));
        }

        return new()
        {
            Accuracy = LabelledRows == 0 ? null : (double)_correctRows / LabelledRows,
            LogLoss = _totalLogLoss / UsableRows,
            Deviance = 2 * _totalLogLoss / UsableRows,
            Auc = auc,
        };
    }
}
