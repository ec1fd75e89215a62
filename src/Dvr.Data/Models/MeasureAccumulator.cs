using Dvr.Cells;
using Dvr.Families;
using Dvr.Inference;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>
/// Compares predictions with labels row by row, in bounded memory, and gives the measures at the end.
/// </summary>
internal abstract class MeasureAccumulator(int scoresPerRow)
{
    private long _unusableLabels;
    private string? _firstUnusableLabel;

    public ScoreTotals Totals { get; } = new();

    public ScoreSample Sample { get; } = new(scoresPerRow);

    /// <summary>The same with each row's weight, if the model was trained with a column of weights.</summary>
    public MeasureAccumulator? Weighted { get; private set; }

    public static MeasureAccumulator For(Schema schema, Family family)
    {
        var plain = Create();
        plain.Weighted = schema.Features.HasWeights ? Create() : null;
        return plain;

        MeasureAccumulator Create() =>
            schema.Classes.Count == 0 ? new RegressionMeasures(family) : new ClassificationMeasures(schema);
    }

    /// <param name="prediction">The row's prediction.</param>
    /// <param name="label">Its label.</param>
    /// <param name="weight">Its weight, if it has one.</param>
    public void Add(Prediction prediction, Label label, double? weight = null)
    {
        if (label.IsMissing)
        {
            Totals.Rows++;
            return;
        }

        var target = TargetOf(label);
        _unusableLabels += target is null ? 1 : 0;
        _firstUnusableLabel ??= target is null ? label.Name : null;
        Add(prediction, target, weight);
    }

    /// <summary>
    /// Adds a row whose target is the number to fit or the index of its class, or null if the model cannot give it.
    /// </summary>
    public void Add(Prediction prediction, double? target, double? weight = null)
    {
        AddWith(weight: 1, prediction, target);
        if (weight is > 0 and var positive)
        {
            Weighted?.AddWith(positive, prediction, target);
        }
    }

    /// <summary>The measures, with any notes on them added to <paramref name="notes"/>.</summary>
    public Measures Total(List<string> notes)
    {
        if (Totals.LabelledRows > 0 && Totals.Rows > Totals.LabelledRows)
        {
            notes.Add(Invariant($"{Totals.Rows - Totals.LabelledRows:N0} row(s) have no label, and are not measured."));
        }

        if (_firstUnusableLabel is not null)
        {
            var reason = UnusableLabelNote(InputException.Shorten(_firstUnusableLabel));
            notes.Add(Invariant($"{_unusableLabels:N0} row(s) have a label that {reason}"));
        }

        return Measure(notes) with
        {
            Notes = notes,
            Weighted = Weighted is { Totals.Rows: > 0 } ? Weighted.Measure(notes: []) : null,
        };
    }

    /// <summary>The label as a target, or null if the model can never give it.</summary>
    protected abstract double? TargetOf(Label label);

    protected abstract void Compare(Prediction prediction, double target, double weight);

    /// <summary>Finishes the sentence "… rows have a label that".</summary>
    protected abstract string UnusableLabelNote(string example);

    protected abstract Measures Measure(List<string> notes);

    private void AddWith(double weight, Prediction prediction, double? target)
    {
        Totals.Rows++;
        Totals.LabelledRows += weight;
        Totals.SquaredWeights += weight * weight;
        if (target is { } known)
        {
            Compare(prediction, known, weight);
        }
    }
}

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

    protected override void Compare(Prediction prediction, double target, double weight)
    {
        var trueClass = (int)target;
        Totals.MeasuredRows += weight;
        if (prediction.ClassIndex == trueClass)
        {
            Totals.CorrectRows += weight;
        }

        if (prediction.HasProbabilities)
        {
            var logs = prediction.LogProbabilities();
            Totals.Loss = (Totals.Loss ?? 0) - (weight * logs[trueClass]);

            // Of two classes, only the positive one counts in the Brier score.
            for (var k = logs.Length == 2 ? 1 : 0; k < logs.Length; k++)
            {
                Totals.SquaredErrors += weight * Math.Pow(Math.Exp(logs[k]) - (k == trueClass ? 1 : 0), 2);
            }
        }

        Sample.Add(prediction.Scores, trueClass, weight);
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

        var hasCalibration = Totals.Loss is not null && schema.VectorCount == 1;
        var (slope, intercept) = hasCalibration ? CalibrationFit.Of(Sample.Rows) : default;
        return Totals.ToMeasures(hasClasses: true) with
        {
            Auc = auc,
            CalibrationSlope = slope,
            CalibrationIntercept = intercept,
        };
    }
}

/// <summary>Accumulates the root-mean-square error, R² and the deviance.</summary>
internal sealed class RegressionMeasures(Family family) : MeasureAccumulator(scoresPerRow: 1)
{
    private long _rowsWithoutExposure;

    protected override string UnusableLabelNote(string example)
    {
        var wanted = family.UnmetNeed(-1) ?? "a number";
        return $"is not {wanted}, such as '{example}', and are not measured.";
    }

    protected override double? TargetOf(Label label) =>
        label.IsNumber && family.UnmetNeed(label.Number) is null ? label.Number : null;

    protected override void Compare(Prediction prediction, double target, double weight)
    {
        if (double.IsNegativeInfinity(prediction.Scores[0]))
        {
            _rowsWithoutExposure++;
            return;
        }

        Totals.AddLabel(target, weight);
        Totals.SquaredErrors += weight * Math.Pow(prediction.Value - target, 2);
        if (family.IsLikelihood)
        {
            Totals.Loss = (Totals.Loss ?? 0) + (weight * family.Formulas.Value(prediction.Scores[0], target));
        }

        Sample.Add(prediction.Scores, target, weight);
    }

    protected override Measures Measure(List<string> notes)
    {
        if (_rowsWithoutExposure > 0)
        {
            notes.Add(Invariant($"{_rowsWithoutExposure:N0} row(s) have an exposure of 0, and are not measured."));
        }

        return Totals.ToMeasures(hasClasses: false);
    }
}
