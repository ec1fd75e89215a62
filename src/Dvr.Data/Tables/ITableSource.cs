namespace Dvr.Tables;

/// <summary>
/// A file format's view of a table: named columns, and rows of cells as text. What the cells mean is decided elsewhere,
/// in the same way for every format.
/// </summary>
internal interface ITableSource
{
    /// <summary>What messages call the file.</summary>
    string Name { get; }

    TableLayout Layout { get; }

    /// <summary>How many rows have been skipped so far because all their cells are empty.</summary>
    long EmptyRows { get; }

    /// <summary>The rows of data. They can be read only once.</summary>
    IEnumerable<TableRow> ReadRows();
}

/// <summary>What a source knows about its table before the rows are read.</summary>
/// <param name="ColumnNames">The names from the header, or "column 1" and so on. An empty file has none.</param>
/// <param name="HasHeader">Whether the names are from a header.</param>
/// <param name="TitleRows">How many rows of text stand above the table.</param>
/// <param name="Mark">The decimal mark, or Auto if the first rows do not show it.</param>
/// <param name="PointMayGroupThousands">
/// Whether the file seems to be from a locale in which 1.234 may mean 1234.
/// </param>
internal sealed record TableLayout(
    string[] ColumnNames,
    bool HasHeader,
    int TitleRows,
    DecimalMark Mark,
    bool PointMayGroupThousands
);
