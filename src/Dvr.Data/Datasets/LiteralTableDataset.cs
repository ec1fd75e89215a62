using System.IO.Hashing;
using System.Text;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>
/// A table's rows by the literal rules, with any row of totals. Stored checkpoints hold a margin for each of these
/// rows, and their digest. So this class must not change.
/// </summary>
internal sealed class LiteralTableDataset(Table table, ColumnRole[] roles, List<TableRow> rows)
    : LabelledDataset(table.Name, ReadLabels(table, roles, rows), ReadWeights(table, roles, rows))
{
    /// <param name="table">The table.</param>
    /// <param name="roles">The role that the user gave each column.</param>
    /// <param name="allRows">Its rows in any order, with those that today's rules skip.</param>
    public static LiteralTableDataset Of(Table table, ColumnRole[] roles, IEnumerable<TableRow> allRows)
    {
        var label = Array.IndexOf(roles, ColumnRole.Label);
        return new(table, roles, [.. allRows.Where(row => !CellText.IsMissing(row[label])).OrderBy(row => row.Line)]);
    }

    public override SparseRow[] Encode(int[] chosen, FeatureMap features) =>
        TableEncoding.Encode(
            rows,
            chosen,
            features as TableFeatures ?? throw SchemaMismatch(),
            new LiteralCellReader(table)
        );

    public void AddContentTo(XxHash128 hash) => AddContent(hash);

    internal override DataProfile Profile(SourceProfile source, Loss loss) =>
        throw new InvalidOperationException("A new run never follows the literal rules.");

    private protected override void AddContent(XxHash128 hash)
    {
        base.AddContent(hash);
        var names = string.Join('\n', table.Layout.ColumnNames);
        hash.Append(Encoding.UTF8.GetBytes($"{names}\n{string.Join(',', roles)}\n{table.Layout.LiteralMark}"));
        foreach (var row in rows)
        {
            row.AddTo(hash);
        }
    }

    private static Label[] ReadLabels(Table table, ColumnRole[] roles, List<TableRow> rows)
    {
        var column = Array.IndexOf(roles, ColumnRole.Label);
        return
        [
            .. rows.Select(row =>
                LiteralCellReader.ToLabel(row[column], CellText.Number(row[column], table.Layout.LiteralMark))
            ),
        ];
    }

    private static double[]? ReadWeights(Table table, ColumnRole[] roles, List<TableRow> rows)
    {
        var column = Array.IndexOf(roles, ColumnRole.Weight);
        return column < 0 ? null : [.. rows.Select(row => CellText.Number(row[column], table.Layout.LiteralMark))];
    }
}
