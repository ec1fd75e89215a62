using Dvr.Cells;

namespace Dvr.Formats;

/// <summary>Tells titles and the header from data, in the first rows of a table that does not mark them.</summary>
internal static class HeaderFinder
{
    /// <summary>The number of cells without the empty ones at the end.</summary>
    public static int FilledWidth(string[] cells) => Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;

    /// <summary>
    /// The row near the top with the most expected names, or 0 if none has any. A name counts if its column does not
    /// have it again, and if its row is mostly words.
    /// </summary>
    public static int RowWithNames(List<string[]> rows, int usualWidth, IReadOnlyCollection<string> expectedNames)
    {
        const int MaxRowsAbove = 100;
        var expected = expectedNames.Where(name => !CellText.IsNumber(name)).Select(ColumnKey.Of).ToHashSet();
        var best = 0;
        var mostNames = 0;
        for (var row = 0; row < Math.Min(rows.Count - 1, MaxRowsAbove); row++)
        {
            if (CountNames(row) is var names && names > mostNames)
            {
                best = row;
                mostNames = names;
            }
        }

        return best;

        int CountNames(int row)
        {
            var cells = rows[row];
            var named = Cell.AllOf(cells).Where(cell => expected.Contains(ColumnKey.Of(cell.Text))).ToList();
            var isWide =
                2 * cells.Count(cell => cell.Length > 0) > FilledWidth(rows[Math.Min(row + 1, rows.Count - 1)])
                && cells.Length + 1 >= usualWidth;
            var isMostlyWords =
                named.Count > 0 && 2 * cells.Count(cell => CellText.IsNumber(cell)) < FilledWidth(cells);
            return isWide && isMostlyWords
                ? named.Count(cell =>
                    !Recurs(cell.Text, cell.Column, rows.Skip(row + 1)) && !IsAmongData(cell.Column, row)
                )
                : 0;
        }

        // In a table of words, one row of data may happen to have such a name.
        bool IsAmongData(int column, int row) =>
            row > 0
            && rows[row - 1].ElementAtOrDefault(column) is { Length: > 0 } above
            && Recurs(above, column, rows.Skip(row + 1));
    }

    /// <summary>
    /// How many rows below the header belong to it, as questions or units do. They have words in all columns of
    /// numbers, and none of their cells comes again.
    /// </summary>
    public static int CountSubheaders(List<string[]> rows)
    {
        const int MaxSubheaders = 3;
        const int MinRowsBelow = 5;

        // Qualtrics ends its header with a row of these.
        var ofQualtrics = rows.Take(MaxSubheaders)
            .ToList()
            .FindIndex(row => row[0].StartsWith("{\"ImportId\"", StringComparison.Ordinal));
        var count = ofQualtrics + 1;
        while (ofQualtrics < 0 && count < MaxSubheaders && rows.Count > count + MinRowsBelow && IsSubheader(count))
        {
            count++;
        }

        return count;

        bool IsSubheader(int row)
        {
            var filled = Cell.AllOf(rows[row]).Where(cell => !CellText.IsMissing(cell.Text)).ToList();
            if (filled.Exists(cell => NumberText.TryParse(cell.Text, out _) || DateText.TryParse(cell.Text, out _)))
            {
                return false;
            }

            var below = rows[(row + 1)..];
            var columns = filled.ConvertAll(cell => ColumnSample.Of(cell.Text, below, cell.Column));
            var aboveNumbers = columns.Count(column =>
                column.IsMostlyNumbers && !MissingMarks.IsPlaceholder(column.Top) && !DetectionLimit.IsOne(column.Top)
            );
            var isCertain =
                aboveNumbers > 1
                || (
                    aboveNumbers == 1
                    && columns.Count > 1
                    && columns.TrueForAll(column => column.Top.Contains(' ', StringComparison.Ordinal))
                );
            return isCertain && !columns.Exists(column => column.RepeatsTop);
        }
    }

    /// <summary>
    /// The columns that have only a few cells, and have no name or stand apart beyond an empty column.
    /// </summary>
    public static int[] ColumnsOfNotes(string[] header, List<string[]> rows)
    {
        const int RowsForEachNote = 4;
        if (!header.Contains(""))
        {
            return [];
        }

        int[] filled =
        [
            .. header.Select((_, column) => rows.Count(row => row.ElementAtOrDefault(column) is { Length: > 0 })),
        ];
        var columns = Enumerable.Range(0, header.Length).ToList();
        var dense = columns.FindAll(column => RowsForEachNote * filled[column] > rows.Count);
        if (dense.Count == 0)
        {
            return [];
        }

        var gaps = columns.FindAll(column => header[column].Length == 0 && filled[column] == 0);
        var first = gaps.LastOrDefault(gap => gap < dense[0], -1);
        var last = gaps.FirstOrDefault(gap => gap > dense[^1], header.Length);
        return
        [
            .. columns
                .Except(dense)
                .Except(gaps)
                .Where(column => header[column].Length == 0 || column < first || column > last),
        ];
    }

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
        var countsFromZero =
            first.Length > 3 && Cell.AllOf(first).All(cell => cell.Text == Invariant($"{cell.Column}"));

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

    private static bool Recurs(string cell, int column, IEnumerable<string[]> rows) =>
        rows.Any(row => cell.Equals(row.ElementAtOrDefault(column), StringComparison.OrdinalIgnoreCase));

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

    private sealed record Cell(string Text, int Column)
    {
        public static IEnumerable<Cell> AllOf(string[] row) => row.Select((text, column) => new Cell(text, column));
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
