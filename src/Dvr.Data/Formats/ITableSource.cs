using System.Globalization;
using Dvr.Common;

namespace Dvr.Formats;

/// <summary>
/// A file format's view of a table: named columns, and rows of cells as text. What the cells mean is decided elsewhere,
/// in the same way for every format.
/// </summary>
internal interface ITableSource
{
    /// <summary>What messages call the file.</summary>
    string Name { get; }

    TableLayout Layout { get; }

    /// <summary>What has been skipped or assumed so far, in sentences.</summary>
    IEnumerable<string> Notes { get; }

    /// <summary>How many rows have been skipped so far because all their cells are empty.</summary>
    long EmptyRows { get; }

    /// <summary>The rows below the header. They can be read only once.</summary>
    IEnumerable<TableRow> ReadRows();

    /// <summary>Refuses a row that is not a row of data. A note below the table need not pass this.</summary>
    void Validate(TableRow row);
}

/// <summary>What a source knows about its table before the rows are read.</summary>
/// <param name="ColumnNames">The names from the header, or "column 1" and so on. An empty file has none.</param>
/// <param name="HasHeader">Whether the names are from a header.</param>
internal sealed record TableLayout(string[] ColumnNames, bool HasHeader)
{
    /// <summary>The line that has the names, or 0 if there is none.</summary>
    public long HeaderLine { get; private init; }

    /// <summary>What stands between the cells of a text file. It hints at the decimal mark.</summary>
    public char Separator { get; init; } = ',';

    /// <summary>
    /// The decimal mark by the literal rules, which look at the first rows of one file.
    /// </summary>
    public DecimalMark LiteralMark { get; init; } = DecimalMark.Point;

    /// <summary>Whether its columns are found by name even for a model that was trained without a header.</summary>
    public bool GoesByName { get; init; }

    /// <summary>Files with semicolons come from countries in which 1.234 may mean 1234.</summary>
    public bool PointMayGroupThousands => Separator == ';';

    /// <summary>Gives a name to each column that has none, and refuses two of the same name.</summary>
    public static TableLayout Of(string file, long line, string[] topCells, bool hasHeader)
    {
        if (topCells.Length > Limits.Columns)
        {
            throw new InputException(
                file,
                line,
                Invariant($"it has more than {Limits.Columns:N0} columns; use the LIBSVM format for so many.")
            );
        }

        string[] names =
        [
            .. topCells.Select(
                (cell, column) => hasHeader && cell.Length > 0 ? cell : Invariant($"column {column + 1}")
            ),
        ];
        var sameNames = names.GroupBy(ColumnKey.Of);
        if (sameNames.FirstOrDefault(group => group.Count() > 1) is { } repeated)
        {
            throw new InputException(file, line, "two columns have the same name; rename one.", repeated.First());
        }

        return new(names, hasHeader) { HeaderLine = hasHeader ? line : 0 };
    }
}

/// <summary>Writes the typed values of Parquet and Excel as cells, so that they pass the same rules as text.</summary>
internal static class TypedCells
{
    public static string Of(object? value) =>
        value switch
        {
            null => "",
            string text => text.Trim(),
            ReadOnlyMemory<char> text => text.Span.Trim().ToString(),
            bool truth => truth ? "true" : "false",
            double or float or decimal => Unmistakable(Invariant($"{value}")),
            DateTime time => time.ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
            DateTimeOffset time => Of(time.UtcDateTime),
            DateOnly day => day.ToString("O", CultureInfo.InvariantCulture),
            TimeSpan duration => Of(duration.TotalDays),
            _ => Invariant($"{value}"),
        };

    /// <summary>
    /// With an exponent, 1.234 cannot be read as 1234, and it says nothing about numbers in text cells.
    /// </summary>
    private static string Unmistakable(string number) =>
        number.Contains('.', StringComparison.Ordinal) && !number.Contains('E', StringComparison.Ordinal)
            ? number + "E0"
            : number;
}
