using Dvr.Common;
using Dvr.Files;

namespace Dvr.Formats;

/// <summary>
/// A file format's view of a table: named columns, and rows of cells. What the cells mean is decided elsewhere,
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

    /// <summary>
    /// The columns that hold no data, such as notes beside the table. They are used only if an option names them.
    /// </summary>
    public int[] Aside { get; init; } = [];

    /// <summary>
    /// The columns whose cells are the labels of codes, and so are categories whatever they look like.
    /// </summary>
    public int[] Labelled { get; init; } = [];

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

/// <summary>Says something of the column at a position and with a name.</summary>
internal delegate bool ColumnTest(int column, string name);

/// <summary>How a table's columns will be used, which a reader may need to know.</summary>
/// <param name="ExpectedNames">Column names that show a row to be the header.</param>
/// <param name="IsNeeded">Whether a column is used. One that is not need not be decoded.</param>
/// <param name="WantsCodes">Whether a column of labelled numbers is to give its numbers, and not their labels.</param>
internal sealed record ColumnUse(IReadOnlyCollection<string> ExpectedNames, ColumnTest IsNeeded, ColumnTest WantsCodes);

/// <summary>A source whose format gives every row the same columns, and has no titles.</summary>
internal abstract class TypedSource(string name) : ITableSource
{
    public string Name => name;

    public TableLayout Layout { get; protected init; } = new([], HasHeader: true);

    public virtual IEnumerable<string> Notes => [];

    public long EmptyRows => 0;

    public IEnumerable<TableRow> ReadRows()
    {
        using var blocks = ReadBlocks().GetEnumerator();
        while (ByteSource.Guarded(name, blocks.MoveNext))
        {
            for (var row = 0; row < blocks.Current.Count; row++)
            {
                yield return blocks.Current[row];
            }
        }
    }

    public void Validate(TableRow row) { }

    /// <summary>A row's line is its number.</summary>
    protected abstract IEnumerable<RowBlock> ReadBlocks();
}
