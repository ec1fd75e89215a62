using Dvr.Cells;

namespace Dvr.Formats;

/// <summary>Tells titles and the header from data, in the first rows of a table that does not mark them.</summary>
internal static class HeaderFinder
{
    /// <summary>The number of cells without the empty ones at the end.</summary>
    public static int FilledWidth(string[] cells) => Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;

    /// <summary>How many of the first rows are titles. The last row is never one.</summary>
    public static int CountTitleRows(List<string[]> rows, int usualWidth, IReadOnlyCollection<string> expectedNames)
    {
        var count = 0;
        while (count < rows.Count - 1 && IsTitle(rows[count], rows[count + 1], usualWidth) && !IsExpected(rows[count]))
        {
            count++;
        }

        return count;

        bool IsExpected(string[] cells) =>
            cells.All(cell => expectedNames.Contains(cell, StringComparer.OrdinalIgnoreCase));
    }

    public static bool IsHeader(string[] first, List<string[]> rowsBelow, IReadOnlyCollection<string> expectedNames)
    {
        var columns = first.Select((top, column) => ColumnSample.Of(top, rowsBelow, column)).ToList();
        var numericColumns = columns.FindAll(column => column.IsMostlyNumbers);

        var hasExpectedName = columns.Exists(column =>
            expectedNames.Contains(column.Top, StringComparer.OrdinalIgnoreCase)
            && !CellText.IsNumber(column.Top)
            && !column.RepeatsTop
        );
        var hasWordAboveNumbers = numericColumns.Exists(column =>
            !CellText.IsMissing(column.Top) && !CellText.IsNumber(column.Top)
        );

        // pandas names the columns 0, 1, 2, … when they have no names of their own.
        var countsFromZero = first.Length > 3 && first.Index().All(cell => cell.Item == Invariant($"{cell.Index}"));

        var isAllText = numericColumns.Count == 0 && !first.Any(cell => CellText.IsNumber(cell));
        var differsFromRowsBelow = 2 * columns.Count(column => column.RepeatsTop) < columns.Count;
        return hasExpectedName || hasWordAboveNumbers || countsFromZero || (isAllText && differsFromRowsBelow);
    }

    /// <summary>
    /// R writes a name before each row, and no name above those. A number with an unquoted comma would widen each row
    /// in the same way, so the first cells must be all different, and either words or small whole numbers.
    /// </summary>
    public static bool HasRowNames(List<string[]> rows, int usualWidth, IReadOnlyCollection<string> expectedNames)
    {
        var header = rows[0];
        var body = rows[1..].FindAll(row => row.Length == usualWidth);
        var fitsHeader = header.Length == usualWidth - 1 && FilledWidth(header) == header.Length && header.Length > 1;
        if (!fitsHeader || body.Count < 2 || body.TrueForAll(row => row[^1].Length == 0))
        {
            return false;
        }

        var firstCells = body.ConvertAll(row => row[0]);
        var numbers = firstCells.ConvertAll(cell => CellText.Number(cell, DecimalMark.Point));
        var areRowNumbers = numbers.TrueForAll(number => double.IsInteger(number) && number >= 0);
        var areDense = areRowNumbers && numbers.Max() <= 10 * numbers.Count;
        var areWords = numbers.TrueForAll(double.IsNaN);
        var areAllDifferent = firstCells.Distinct().Count() == firstCells.Count;

        return areAllDifferent
            && (areDense || areWords)
            && IsHeader(header, body.ConvertAll(row => row[1..]), expectedNames);
    }

    /// <summary>A title is a short row that starts with a word. Spreadsheets pad it with empty cells.</summary>
    private static bool IsTitle(string[] cells, string[] nextRow, int usualWidth)
    {
        var filled = FilledWidth(cells);
        if (CellText.IsNumber(cells[0]) || filled >= usualWidth)
        {
            return false;
        }

        var isMuchShorter = 2 * cells.Length <= usualWidth;
        var standsAboveHeader = FilledWidth(nextRow) > filled && !nextRow.Any(cell => CellText.IsNumber(cell));
        return filled == 1 || isMuchShorter || standsAboveHeader;
    }

    /// <summary>The top cell of a column, and the cells below it that are not missing.</summary>
    private sealed record ColumnSample(string Top, List<string> Below)
    {
        public bool IsMostlyNumbers => 2 * Below.Count(cell => CellText.IsNumber(cell)) > Below.Count;

        public bool RepeatsTop => Below.Contains(Top);

        public static ColumnSample Of(string top, List<string[]> rowsBelow, int column)
        {
            var cells = rowsBelow.Where(row => column < row.Length).Select(row => row[column]);
            return new(top, [.. cells.Where(cell => !CellText.IsMissing(cell))]);
        }
    }
}
