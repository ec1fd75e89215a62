using System.IO.Hashing;
using System.Text;
using Dvr.Common;
using Dvr.Labels;
using Dvr.Profiles;
using Dvr.Rows;
using Dvr.Schemas;
using Dvr.Tables;

namespace Dvr.Datasets;

/// <summary>The labelled rows of a table. They stay text until all nodes have agreed what each column is.</summary>
/// <param name="table">The table that they were read from.</param>
/// <param name="roles">The role that the user gave each column.</param>
/// <param name="rows">The rows that have a label.</param>
/// <param name="labels">Their labels.</param>
/// <param name="weights">Their weights, if the table has any.</param>
/// <param name="skippedRows">How many rows had no label.</param>
internal sealed class TableDataset(
    Table table,
    ColumnRole[] roles,
    List<TableRow> rows,
    Label[] labels,
    double[]? weights,
    long skippedRows
) : LabelledDataset(table.Name, labels, weights)
{
    /// <summary>Encoded rows share arrays of about this many entries.</summary>
    private const int BlockEntries = 1 << 16;

    /// <summary>The values of a text column. The empty string stands for missing cells.</summary>
    public List<string> Categories(string columnName)
    {
        var column = table.FindColumn(columnName);
        var values = new HashSet<string>();
        var lookup = values.GetAlternateLookup<ReadOnlySpan<char>>();
        foreach (var row in rows)
        {
            var text = row[column];
            lookup.Add(CellText.IsMissing(text) ? "" : text);
        }

        return [.. values];
    }

    /// <summary>The error that quotes the first word in a column of numbers.</summary>
    public InputException StrayWordError(string columnName)
    {
        var column = table.FindColumn(columnName);
        var rowWithWord = rows.Find(row => !CellText.IsMissing(row[column]) && !CellText.IsNumber(row[column]));
        var remedy = $"mend it, write NA, or name the column in {OptionNames.Categorical} or {OptionNames.Ignore}";
        return table.CellError(rowWithWord, column, $"holds mostly numbers, but this is a word; {remedy}");
    }

    public override SparseRow[] Encode(int[] chosen, FeatureMap features)
    {
        var encoder = new RowEncoder((TableFeatures)features, table);
        var rowsPerBlock = 1 + (BlockEntries / Math.Max(1, encoder.MaxEntries));
        var encoded = new SparseRow[chosen.Length];
        int[] slots = [];
        double[] values = [];
        var used = 0;
        for (var k = 0; k < chosen.Length; k++)
        {
            if (used + encoder.MaxEntries > slots.Length)
            {
                var size = encoder.MaxEntries * Math.Min(chosen.Length - k, rowsPerBlock);
                slots = new int[size];
                values = new double[size];
                used = 0;
            }

            var length = encoder.Encode(rows[chosen[k]], slots.AsSpan(used), values.AsSpan(used));
            encoded[k] = new(slots, values, used, length);
            used += length;
        }

        return encoded;
    }

    internal override DataProfile Profile(int source, Loss loss)
    {
        var classes = FindClasses(loss);
        var profiler = new ColumnProfiler(table, rows, skippedRows, source);
        var columns = roles.Select((role, column) => profiler.Profile(column, role)).ToList();
        return new(DataKind.Table, classes, Indices: [], columns, source, table.Layout.HasHeader);
    }

    private protected override void AddContent(XxHash128 hash)
    {
        base.AddContent(hash);
        var names = string.Join('\n', table.Layout.ColumnNames);
        hash.Append(Encoding.UTF8.GetBytes($"{names}\n{string.Join(',', roles)}\n{table.Layout.Mark}"));
        foreach (var row in rows)
        {
            row.AddTo(hash);
        }
    }
}
