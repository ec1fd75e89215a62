using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Rows for a linear model, each with a label and perhaps a weight.</summary>
internal abstract class LabelledDataset(string name, int count, Lazy<Label[]> labels, double[]? weights) : Dataset(name)
{
    protected LabelledDataset(string name, Label[] labels, double[]? weights)
        : this(name, labels.Length, new(labels), weights) { }

    public override int Count => count;

    /// <summary>The labels as this data set alone shows them. A split by label goes by these.</summary>
    public Label[] Labels => labels.Value;

    public PositiveLabels Positive { get; init; } = PositiveLabels.None;

    public bool MustCountWeights => HasWeights && Guard.RowsNeeded > 0;

    protected virtual bool HasWeights => weights is not null;

    protected double[]? Weights => weights;

    /// <summary>Those of the chosen rows that are trained on.</summary>
    public virtual int[] UsableRows(int[] chosen, FeatureMap features) => Guard.Admits(Count) ? chosen : [];

    /// <summary>Whether enough of these rows count under their weights. They are all the usable ones.</summary>
    public bool AdmitsWeights(int[] usable, FeatureMap features) =>
        !MustCountWeights || usable.Length == 0 || Guard.Admits(KishCount.Of(WeightsOf(usable, features)));

    /// <summary>What is added to the margins of the chosen rows, or null if nothing is.</summary>
    public virtual double[]? OffsetsOf(int[] chosen, FeatureMap features) => null;

    /// <summary>When the chosen rows are at risk, or null if the model is not one of survival.</summary>
    public virtual SurvivalTimes? TimesOf(int[] chosen, FeatureMap features) => null;

    /// <summary>The labels of the chosen rows, read in the way that all nodes have agreed on.</summary>
    public virtual Label[] LabelsOf(int[] chosen, FeatureMap features) => Array.ConvertAll(chosen, row => Labels[row]);

    /// <summary>The same for their weights.</summary>
    public virtual double[] WeightsOf(int[] chosen, FeatureMap features) =>
        Array.ConvertAll(chosen, row => weights?[row] ?? 1);

    /// <summary>The chosen rows, with their features in the slots that all nodes have agreed on.</summary>
    public abstract SparseRow[] Encode(int[] chosen, FeatureMap features);

    /// <summary>The error for a site that joins a run whose schema was agreed without this data.</summary>
    public InputException SchemaMismatch() =>
        new(
            Name,
            0,
            "it has features or classes that the run did not begin with; "
                + "give the file that it began with, or start all sites again."
        );

    /// <summary>The error for a row whose label is none of the run's classes.</summary>
    public InputException UnknownClass(Label label) =>
        Guard.IsOn
            ? new(
                Name,
                0,
                Invariant($"a class has fewer than {Guard.MinCount} rows here, and no other site names it; ")
                    + $"remove or relabel its rows, name the positive classes in {OptionNames.Positive}, "
                    + $"or lower {OptionNames.MinCount} here.",
                found: label.Name
            )
            : SchemaMismatch();

    internal override int CompareLabels(int row, int other) => Label.Compare(Labels[row], Labels[other]);

    /// <summary>What the others are told if none of these usable rows is trained on, and otherwise null.</summary>
    protected string? WhyNotAdmitted(int[] usable, FeatureMap features)
    {
        if (!Guard.Admits(usable.Length))
        {
            return Guard.TooFewRowsNote;
        }

        return AdmitsWeights(usable, features) ? null : Guard.TooUnevenNote;
    }

    private protected override void AddContent(XxHash128 hash)
    {
        hash.Append(Encoding.UTF8.GetBytes(string.Join('\n', Positive.Names)));
        hash.Append(MemoryMarshal.AsBytes(weights.AsSpan()));
        foreach (var label in Labels)
        {
            if (label.Word is null)
            {
                hash.Append(MemoryMarshal.AsBytes([label.Number]));
            }
            else
            {
                hash.Append(Encoding.UTF8.GetBytes(label.Word + "\n"));
            }
        }
    }
}
