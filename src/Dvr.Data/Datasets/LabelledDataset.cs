using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;

namespace Dvr.Datasets;

/// <summary>The first place where a word stands among numbers.</summary>
internal sealed record Stray(long Line, string Text);

/// <summary>Rows for a linear model, each with a label and perhaps a weight.</summary>
internal abstract class LabelledDataset(string name, Label[] labels, double[]? weights) : Dataset(name)
{
    public override int Count => labels.Length;

    public Label[] Labels => labels;

    /// <summary>The first label that is not a number.</summary>
    public Stray? FirstWord { get; init; }

    /// <summary>Whether the user has said that the labels are classes, whatever they look like.</summary>
    public bool LabelsAreText { get; init; }

    public double Weight(int row) => weights?[row] ?? 1;

    /// <summary>The chosen rows, with their features in the slots that all nodes have agreed on.</summary>
    public abstract Row[] Encode(int[] chosen, Features features);

    /// <summary>For a site that joins a run whose schema was agreed without this data.</summary>
    public InputException Changed() =>
        new(Name, 0, "it has features or classes that the run did not begin with; give the file that it began with, or start all sites again.");

    internal override int CompareLabels(int row, int other) => Label.Compare(labels[row], labels[other]);

    /// <summary>The classes here. Their names go to other sites, so a column that cannot hold classes is refused before that.</summary>
    protected List<string> Classes(TrainingOptions options)
    {
        var words = FirstWord is null ? 0 : labels.Count(label => double.IsNaN(label.Number));
        if (FirstWord is { } word && (!options.Loss.IsClassifier || (!LabelsAreText && words <= Math.Max(2, Count / 100) && Count >= 20 * words)))
        {
            throw new InputException(Name, word.Line, options.Loss.IsClassifier
                ? "this label is a word, though nearly all are numbers; mend or remove the line."
                : $"the {options.Loss} loss needs a number as label; mend the line, or choose a loss for classes.", word.Text);
        }

        if (!options.Loss.IsClassifier)
        {
            return [];
        }

        var distinct = new HashSet<Label>();
        for (var row = 0; row < labels.Length && distinct.Count <= Limits.Classes; row++)
        {
            distinct.Add(labels[row]);
        }

        var count = distinct.Count > Limits.Classes ? Invariant($"more than {Limits.Classes}") : Invariant($"{distinct.Count}");
        var measured = distinct.Count > Limits.Classes || (distinct.Count > 20 && distinct.Any(label => !double.IsInteger(label.Number)))
            || distinct.Count > Math.Max(100, Count / 20);
        if (measured && !LabelsAreText && distinct.All(label => label.Word is null))
        {
            throw new InputException(Name, 0, $"its labels are {count} different numbers, which look like measurements and not classes; use --loss squared.");
        }

        return distinct.Count <= Limits.Classes && (distinct.Count <= 20 || distinct.Count < 0.9 * Count)
            ? [.. distinct.Select(label => label.Name)]
            : throw new InputException(Name, 0, $"it has {count} different labels, too many to be classes; check which column is the label.");
    }

    private protected override void AddContent(XxHash128 hash)
    {
        hash.Append(MemoryMarshal.AsBytes(weights.AsSpan()));
        foreach (var label in labels)
        {
            hash.Append(label.Word is null ? MemoryMarshal.AsBytes([label.Number]) : Encoding.UTF8.GetBytes(label.Word + "\n"));
        }
    }
}
