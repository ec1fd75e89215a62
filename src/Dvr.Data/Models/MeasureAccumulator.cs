using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Families;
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

    public static MeasureAccumulator For(Schema schema, Family family) =>
        schema.Classes.Count == 0 ? new RegressionMeasures(family) : new ClassificationMeasures(schema);

    public void Add(Prediction prediction, Label label)
    {
        if (label.IsMissing)
        {
            Totals.Rows++;
        }
        else if (TargetOf(label) is { } target)
        {
            Add(prediction, target);
        }
        else
        {
            Totals.Rows++;
            Totals.LabelledRows++;
            _unusableLabels++;
            _firstUnusableLabel ??= label.Name;
        }
    }

    /// <summary>Adds a row whose target is the number to fit, or the index of its class.</summary>
    public void Add(Prediction prediction, double target)
    {
        Totals.Rows++;
        Totals.LabelledRows++;
        Compare(prediction, target);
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
        };
    }

    /// <summary>The label as a target, or null if the model can never give it.</summary>
    protected abstract double? TargetOf(Label label);

    protected abstract void Compare(Prediction prediction, double target);

    /// <summary>Finishes the sentence "… rows have a label that".</summary>
    protected abstract string UnusableLabelNote(string example);

    protected abstract Measures Measure(List<string> notes);
}
