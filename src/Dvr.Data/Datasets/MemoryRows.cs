namespace Dvr.Datasets;

/// <summary>Makes a data set of rows that a program holds, with the checks that a file gets.</summary>
internal static class MemoryRows
{
    private const string Name = "the rows";

    public static IEnumerable<KeyValuePair<long, double>> Entries(double[] row) => row.Select((value, index) => KeyValuePair.Create(index + 1L, value));

    public static Dataset Read(IEnumerable<IEnumerable<KeyValuePair<long, double>>> rows, IEnumerable<Label> labels, IEnumerable<double>? weights)
    {
        List<long> keys = [];
        List<double> values = [];
        List<int> ends = [];
        foreach (var row in rows)
        {
            foreach (var (key, value) in row.Where(entry => entry.Value != 0).OrderBy(entry => entry.Key))
            {
                Require(key >= 0 && Math.Abs(value) <= Limits.Magnitude, ends.Count, "an index is negative, or a value is not a number up to 1e50 in size");
                keys.Add(key);
                values.Add(value);
            }

            ends.Add(keys.Count);
        }

        var (labelList, weightList) = (labels.ToArray(), weights?.ToArray());
        if (labelList.Length != ends.Count || (weightList?.Length ?? ends.Count) != ends.Count)
        {
            throw new InputException(Invariant($"there are {ends.Count} rows, and they need as many labels and weights."));
        }

        for (var row = 0; row < ends.Count; row++)
        {
            Require(labelList[row].Word is not null
                || Math.Abs(labelList[row].Number) <= Limits.Magnitude, row, "the label is not a number up to 1e50 in size");
            Require(weightList is null || weightList[row] is >= 0 and <= Limits.Magnitude, row, "the weight is not a number from 0 up");
        }

        var word = Array.FindIndex(labelList, label => double.IsNaN(label.Number));
        var block = new SparseBlock(new int[keys.Count], [.. keys], [.. values], [.. ends], labelList)
        {
            LargestKey = keys.Count == 0 ? 0 : keys.Max(),
            FirstWord = word < 0 ? null : new(word + 1, labelList[word].Name),
        };
        return SparseBlock.Join(Name, [block], weightList);
    }

    private static void Require(bool holds, int row, string otherwise)
    {
        if (!holds)
        {
            throw new InputException(Invariant($"in row {row} (counted from 0), {otherwise}."));
        }
    }
}
