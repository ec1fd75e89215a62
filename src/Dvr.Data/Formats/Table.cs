using System.Globalization;
using Dvr.Cells;

namespace Dvr.Formats;

/// <summary>An open table of any format. It finds columns by name, and gives the rows of data.</summary>
internal sealed class Table(ITableSource source)
{
    private const int MaxNamesListed = 40;

    private readonly Dictionary<string, int> _columnByKey = source
        .Layout.ColumnNames.Index()
        .ToDictionary(column => ColumnKey.Of(column.Item), column => column.Index);

    private readonly FooterFilter _footer = new(source);

    public string Name { get; } = source.Name;

    public TableLayout Layout { get; } = source.Layout;

    /// <summary>The rows of totals and notes below the table, once all rows have been read.</summary>
    public IReadOnlyList<TableRow> FooterRows => _footer.Skipped;

    public long EmptyRows => source.EmptyRows;

    /// <summary>What was skipped or assumed, once all rows have been read.</summary>
    public IEnumerable<string> Notes => source.Notes.Concat(_footer.Notes);

    /// <summary>The rows of data, without any totals or notes below them. They can be read only once.</summary>
    public IEnumerable<TableRow> ReadRows() => _footer.ReadRows();

    /// <summary>The rows by the literal rules, which know of no totals.</summary>
    public IEnumerable<TableRow> ReadAllRows()
    {
        foreach (var row in source.ReadRows())
        {
            source.Validate(row);
            yield return row;
        }
    }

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

    /// <summary>The column of this name, or −1.</summary>
    public int FindColumn(string name) => _columnByKey.GetValueOrDefault(ColumnKey.Of(name), -1);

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

    public InputException CellError(TableRow row, int column, string cause) =>
        new(Name, row.Line, $"the column '{Layout.ColumnNames[column]}' {cause}.", row[column].ToString());
}

/// <summary>Columns are matched by name, whatever its letter case and however its accents are written.</summary>
internal static class ColumnKey
{
    public static string Of(string name) => Accents.Compose(name.AsSpan().Trim()).ToString().ToUpperInvariant();
}
