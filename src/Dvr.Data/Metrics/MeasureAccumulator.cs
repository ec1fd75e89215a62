using Dvr.Labels;
using Dvr.Losses;
using Dvr.Schemas;

namespace Dvr.Metrics;

/// <summary>
/// Compares predictions with labels row by row, in bounded memory, and gives the measures at the end.
/// </summary>
internal abstract class MeasureAccumulator
{
    private long _rows;
    private string? _firstUnusableLabel;

    /// <summary>The rows so far that have a label.</summary>
    protected long LabelledRows { get; private set; }

    /// <summary>Those whose label is a number, for regression, or else one of the model's classes.</summary>
    protected long UsableRows { get; set; }

    public static MeasureAccumulator For(Schema schema, string loss, Link link) =>
        schema.Classes.Count == 0 ? new RegressionMeasures(loss, link) : new ClassificationMeasures(schema);

    public void Add(Prediction prediction, Label label)
    {
        _rows++;
        if (!label.IsMissing)
        {
            LabelledRows++;
            AddLabelled(prediction, label);
            _firstUnusableLabel ??= UsableRows < LabelledRows ? label.Name : null;
        }
    }

    /// <summary>The measures, with any notes on them added to <paramref name="notes"/>.</summary>
    public Measures Total(List<string> notes)
    {
        if (LabelledRows > 0 && _rows > LabelledRows)
        {
            notes.Add(Invariant($"{_rows - LabelledRows:N0} row(s) have no label, and are not measured."));
        }

        if (_firstUnusableLabel is not null)
        {
            var reason = UnusableLabelNote(InputException.Shorten(_firstUnusableLabel));
            notes.Add(Invariant($"{LabelledRows - UsableRows:N0} row(s) have a label that {reason}"));
        }

        return Measure(notes) with
        {
            Rows = _rows,
            Notes = notes,
        };
    }

    protected abstract void AddLabelled(Prediction prediction, Label label);

    /// <summary>Finishes the sentence "… rows have a label that".</summary>
    protected abstract string UnusableLabelNote(string example);

    protected abstract Measures Measure(List<string> notes);
}
