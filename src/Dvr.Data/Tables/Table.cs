using System.Globalization;
using Dvr.Common;
using Dvr.Labels;

namespace Dvr.Tables;

/// <summary>An open table of any format. It finds columns by name, and reads cells as numbers or labels.</summary>
internal sealed class Table(ITableSource source)
{
    private const int MaxNamesListed = 40;

    public ITableSource Source => source;

    public string Name { get; } = source.Name;

    public TableLayout Layout { get; } = source.Layout;

    /// <summary>What to tell the user about title rows, or null if there are none.</summary>
    public string? TitleNote =>
        Layout.TitleRows == 0 ? null : Invariant($"skipped {Layout.TitleRows} title row(s) above the table.");

    /// <summary>What the user may call a column, for messages.</summary>
    public string ListColumns()
    {
        var names = Layout.ColumnNames;
        if (!Layout.HasHeader)
        {
            return Invariant($"the numbers 1 to {names.Length} (it has no header)");
        }

        var listed = string.Join(", ", names.Take(MaxNamesListed));
        return names.Length > MaxNamesListed ? listed + ", …" : listed;
    }

    /// <summary>The column of this name, in any letter case, or −1.</summary>
    public int FindColumn(string name) =>
        Array.FindIndex(Layout.ColumnNames, column => column.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));

    /// <summary>The column that an option gives by name, or by number from 1.</summary>
    public int RequireColumn(string name, string option)
    {
        var column = FindColumn(name);
        if (column >= 0)
        {
            return column;
        }

        var isNumber = int.TryParse(name, CultureInfo.InvariantCulture, out var number);
        if (isNumber && number >= 1 && number <= Layout.ColumnNames.Length)
        {
            return number - 1;
        }

        throw new InputException(
            Name,
            0,
            $"{option} names '{name}', which is not a column; choose one.",
            choices: ListColumns()
        );
    }

    /// <summary>The cell's number, or NaN if it is a word.</summary>
    public double ReadNumber(TableRow row, int column)
    {
        var text = row[column];
        var number = CellText.Number(text, Layout.Mark);
        var mayBeAmbiguous = Layout.Mark == DecimalMark.Auto && (Layout.PointMayGroupThousands || text.Contains(','));
        if (mayBeAmbiguous && Math.Abs(number - CellText.Number(text, DecimalMark.Comma)) > 0)
        {
            var remedy = $"give {OptionNames.DecimalPoint} or {OptionNames.DecimalComma}";
            throw CellError(row, column, $"has a mark that could be for thousands or decimals; {remedy}");
        }

        if (Math.Abs(number) > Limits.Magnitude)
        {
            throw CellError(row, column, "has a number above 1e50 in size; rescale it");
        }

        return number;
    }

    public Label ReadLabel(TableRow row, int column)
    {
        var text = row[column];
        if (CellText.IsMissing(text))
        {
            return Label.Missing;
        }

        var number = ReadNumber(row, column);
        return double.IsNaN(number) ? Label.FromWord(text.ToString()) : Label.Of(number, text);
    }

    public InputException CellError(TableRow row, int column, string cause) =>
        new(Name, row.Line, $"the column '{Layout.ColumnNames[column]}' {cause}.", row[column].ToString());
}
