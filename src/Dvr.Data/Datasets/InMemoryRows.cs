using Dvr.Cells;
using Dvr.Common;
using Dvr.Formats.Libsvm;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Makes a data set of rows that a program holds, with the checks that a file gets.</summary>
internal static class InMemoryRows
{
    private const string Name = "the rows";

    public static IEnumerable<KeyValuePair<long, double>> Entries(double[] row) =>
        row.Select((value, index) => KeyValuePair.Create(index + 1L, value));

    public static Dataset Read(
        IEnumerable<IEnumerable<KeyValuePair<long, double>>> rows,
        IEnumerable<Label> labels,
        IEnumerable<double>? weights
    )
    {
        List<long> indices = [];
        List<double> values = [];
        List<int> rowEnds = [];
        foreach (var row in rows)
        {
            foreach (var (index, value) in row.Where(entry => entry.Value != 0).OrderBy(entry => entry.Key))
            {
                var isValid = index >= 0 && Math.Abs(value) <= Limits.Magnitude;
                Require(isValid, rowEnds.Count, "an index is negative, or a value is not a number up to 1e50 in size");
                indices.Add(index);
                values.Add(value);
            }

            rowEnds.Add(indices.Count);
        }

        var rowLabels = labels.ToArray();
        var rowWeights = weights?.ToArray();
        Validate(rowEnds.Count, rowLabels, rowWeights);

        var block = new SparseBlock(new int[indices.Count], [.. indices], [.. values], [.. rowEnds], rowLabels)
        {
            LargestIndex = indices.Count == 0 ? 0 : indices.Max(),
            Lines = IndexedFeatures.FromOneTo(rowLabels.Length),
        };
        return IndexedDatasetBuilder.Build(Name, [block], rowWeights, PositiveLabels.None);
    }

    private static void Validate(int rowCount, Label[] labels, double[]? weights)
    {
        if (labels.Length != rowCount || (weights is not null && weights.Length != rowCount))
        {
            throw new InputException(
                Invariant($"there are {rowCount} rows, and they need as many labels and weights.")
            );
        }

        for (var row = 0; row < rowCount; row++)
        {
            var isValidLabel = labels[row].Word is not null || Math.Abs(labels[row].Number) <= Limits.Magnitude;
            Require(isValidLabel, row, "the label is not a number up to 1e50 in size");
            var isValidWeight = weights is null || weights[row] is >= 0 and <= Limits.Magnitude;
            Require(isValidWeight, row, "the weight is not a number from 0 up");
        }
    }

    private static void Require(bool holds, int row, string otherwise)
    {
        if (!holds)
        {
            throw new InputException(Invariant($"in row {row} (counted from 0), {otherwise}."));
        }
    }
}
