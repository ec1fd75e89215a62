using Dvr.Cells;
using Dvr.Formats;
using Dvr.Options;

namespace Dvr.Columns;

/// <summary>
/// Reads cells by <see cref="CellRules.Literal"/>. It knows plain numbers only, takes the decimal mark
/// from each file alone, and compares text letter by letter. Stored models rely on it, so it must not change.
/// </summary>
internal sealed class LiteralCellReader(Table table) : ICellReader
{
    public Table Table => table;

    public double? Number(TableRow row, int column, ColumnFormat format)
    {
        if (CellText.IsMissing(row[column]))
        {
            return null;
        }

        var number = ReadNumber(row, column);
        if (double.IsNaN(number))
        {
            throw table.CellError(row, column, "must hold a number; mend the cell, or write NA");
        }

        return number;
    }

    public ReadOnlySpan<char> Category(TableRow row, int column, ColumnFormat format) =>
        CellText.IsMissing(row[column]) ? "" : row[column];

    public int FindCategory(ReadOnlySpan<char> value, ValueLookup categories) => categories.FindExact(value);

    public Label Label(TableRow row, int column, ColumnFormat format) =>
        CellText.IsMissing(row[column]) ? Cells.Label.Missing : ToLabel(row[column], ReadNumber(row, column));

    /// <param name="text">A cell that is not missing.</param>
    /// <param name="number">Its number, or NaN.</param>
    public static Label ToLabel(ReadOnlySpan<char> text, double number) =>
        double.IsNaN(number) ? Cells.Label.FromWord(text.ToString()) : Cells.Label.Of(number, text);

    /// <summary>The cell's number, or NaN if it is a word.</summary>
    private double ReadNumber(TableRow row, int column)
    {
        var text = row[column];
        var mark = table.Layout.LiteralMark;
        var number = CellText.Number(text, mark);
        var mayBeAmbiguous = mark == DecimalMark.Auto && (table.Layout.PointMayGroupThousands || text.Contains(','));
        if (mayBeAmbiguous && Math.Abs(number - CellText.Number(text, DecimalMark.Comma)) > 0)
        {
            throw CellErrors.AmbiguousNumber(table, row, column);
        }

        return CellErrors.RequireModerate(number, table, row, column);
    }
}
