using Dvr.Cells;
using Dvr.Formats;

namespace Dvr.Columns;

/// <summary>Gives the cells of one table the meaning that a model's rules give them.</summary>
internal interface ICellReader
{
    Table Table { get; }

    /// <summary>The cell's number, or null if it is missing.</summary>
    /// <exception cref="InputException">
    /// The cell is not a number of this format, or can be read in two ways.
    /// </exception>
    double? Number(TableRow row, int column, ColumnFormat format);

    /// <summary>Which of the cells that <see cref="TableRow.ClearNumber"/> reads mean just that in a column.</summary>
    ClearNumbers ClearNumbersIn(int column, ColumnFormat format) => ClearNumbers.None;

    /// <summary>The cell's value. The empty string stands for a missing cell.</summary>
    ReadOnlySpan<char> Category(TableRow row, int column, ColumnFormat format);

    /// <summary>The position of such a value among the categories, or −1.</summary>
    int FindCategory(ReadOnlySpan<char> value, ValueLookup categories);

    Label Label(TableRow row, int column, ColumnFormat format);

    bool IsMissing(TableRow row, int column, ColumnFormat format) => Category(row, column, format).IsEmpty;

    /// <summary>For each column, whether all its numbers count as missing. It is empty if none does.</summary>
    bool[] IsWithheld => [];
}

internal enum ClearNumbers
{
    None,
    Whole,
    All,
}
