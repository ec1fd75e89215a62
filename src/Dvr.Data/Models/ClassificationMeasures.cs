using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>Accumulates the accuracy, the log loss and the area under the ROC curve.</summary>
internal sealed class ClassificationMeasures(Schema schema) : MeasureAccumulator(schema.VectorCount)
{
    private const int MaxClassesListed = 10;

    protected override string UnusableLabelNote(string example)
    {
        var more = schema.Classes.Count > MaxClassesListed ? ", …" : "";
        var classes = string.Join(", ", schema.Classes.Take(MaxClassesListed)) + more;
        return $"the model does not know, such as '{example}', and count as wrong; its classes are {classes}.";
    }

    protected override double? TargetOf(Label label) => schema.ClassOf(label.Name) is >= 0 and var index ? index : null;

    protected override void Compare(Prediction prediction, double target)
    {
        var trueClass = (int)target;
        Totals.MeasuredRows++;
        if (prediction.ClassIndex == trueClass)
        {
            Totals.CorrectRows++;
        }

        if (prediction.HasProbabilities)
        {
            Totals.Loss = (Totals.Loss ?? 0) - prediction.LogProbabilities()[trueClass];
        }

        Sample.Add(prediction.Scores, trueClass);
    }

    protected override Measures Measure(List<string> notes)
    {
        var auc = Sample.MeanAuc();
        if (Totals.MeasuredRows > 0 && auc is null)
        {
            notes.Add("AUC is not defined, since only one class of the model occurs.");
        }
        else if (Totals.MeasuredRows > Sample.Capacity)
        {
            notes.Add(Invariant($"AUC is over a sample of {Sample.Capacity:N0} rows."));
        }

        return Totals.ToMeasures(hasClasses: true) with
        {
            Auc = auc,
        };
    }
}
