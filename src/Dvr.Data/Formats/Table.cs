using System.Globalization;
using Dvr.Cells;

namespace Dvr.Formats;

/// <summary>An open table of any format. It finds columns by name, and gives the rows of data.</summary>
internal sealed class Table(ITableSource source, DataOptions options)
{
    private const int MaxNamesListed = 40;

    private readonly Dictionary<string, int> _columnByKey = source
        .Layout.ColumnNames.Index()
        .ToDictionary(column => ColumnKey.Of(column.Item), column => column.Index);

    private readonly FooterFilter _footer = new(source, options);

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

    /// <summary>The same for a name or a number from 1.</summary>
    public int FindByNameOrNumber(string name)
    {
        var isNumber =
            int.TryParse(name, CultureInfo.InvariantCulture, out var number)
            && number >= 1
            && number <= Layout.ColumnNames.Length;
        return FindColumn(name) is var column && column < 0 && isNumber ? number - 1 : column;
    }

    /// <summary>The column that an option gives by name, or by number from 1.</summary>
    public int RequireColumn(string name, string option)
    {
        if (FindByNameOrNumber(name) is >= 0 and var column)
        {
            return column;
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
    /// <summary>Tells the columns that some options name, by name or by number from 1.</summary>
    public static ColumnTest AnyOf(IEnumerable<string?> names)
    {
        var keys = names.OfType<string>().Select(Of).ToHashSet();
        return (column, name) => keys.Contains(Of(name)) || keys.Contains(Invariant($"{column + 1}"));
    }

    public static string Of(string name) => Accents.Compose(FullWidth.Fold(name).Trim()).ToString().ToUpperInvariant();
}
