namespace Dvr.Tables;

/// <summary>How a table is laid out.</summary>
/// <param name="Separator">What stands between cells.</param>
/// <param name="Names">The columns' names: from the header, or "column 1" and so on.</param>
/// <param name="HasHeader">Whether they are from a header.</param>
/// <param name="NeededWidth">The cells that every row must have.</param>
/// <param name="FirstLine">The line of the first row of data.</param>
/// <param name="Titles">The rows of text above the table.</param>
/// <param name="Mark">The decimal mark, or Auto if the first rows do not show it.</param>
internal sealed record TableLayout(char Separator, string[] Names, bool HasHeader, int NeededWidth, long FirstLine, int Titles, DecimalMark Mark);

/// <summary>Works out a table's layout from its first rows.</summary>
internal static class TableSniffer
{
    /// <summary>In order of preference: a comma inside cells is more common than any other of these.</summary>
    private const string Separators = "\t;|,";

    private const int SampleRows = 2000;

    /// <param name="file">The name for messages.</param>
    /// <param name="head">The file's first lines.</param>
    /// <param name="options">What the user has settled.</param>
    /// <param name="expected">Names that mark a row as the header.</param>
    public static TableLayout Sniff(string file, string head, DataOptions options, IReadOnlyCollection<string> expected)
    {
        var declared = head.AsSpan(0, Math.Max(0, head.IndexOf('\n', StringComparison.Ordinal))).Trim("\" \r");
        var stated = declared.Length >= 5 && declared.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && Separators.Contains(declared[4], StringComparison.Ordinal);
        var (separator, rows) = (stated ? declared[4].ToString() : Separators)
            .Select(candidate => (Separator: candidate, Rows: Sample(file, head, candidate).Skip(stated ? 1 : 0).ToList()))
            .MaxBy(candidate => UsualWidth(candidate.Rows) is > 1 and var width ? Share(candidate.Rows, width) : candidate.Separator == ',' ? 1e-9 : 0);
        if (rows.Count == 0)
        {
            // The sample forgives faults, so that a wrong separator is not blamed. With nothing left, the fault is real.
            _ = CsvParser.Parse(file, [head], separator).Count();
            return new(separator, [], false, 0, long.MaxValue, 0, DecimalMark.Point);
        }

        var usual = UsualWidth(rows);
        var titles = 0;
        while (titles < rows.Count - 1 && IsTitle(rows[titles].Cells, rows[titles + 1].Cells, usual)
            && !rows[titles].Cells.All(cell => expected.Contains(cell, StringComparer.OrdinalIgnoreCase)))
        {
            titles++;
        }

        var below = rows.Skip(titles + 1).Select(row => row.Cells).ToList();
        var hasHeader = options.Header ?? IsHeader(rows[titles].Cells, below, expected);

        // With no header to stand above, a row of full width is data with missing cells.
        titles = hasHeader ? titles : rows.Take(titles).TakeWhile(row => row.Cells.Length < usual).Count();
        var (line, first) = rows[titles];
        string[] names = [.. first.Select((cell, column) => hasHeader && cell.Length > 0 ? cell : Invariant($"column {column + 1}"))];
        if (names.GroupBy(name => name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw new InputException(file, line, "two columns have the same name; rename one.", twice.Key);
        }

        var mark = options.DecimalMark != DecimalMark.Auto
            ? options.DecimalMark
            : Mark([.. rows.Skip(titles + (hasHeader ? 1 : 0)).Select(row => row.Cells)], separator);
        return new(separator, names, hasHeader, Math.Max(Filled(first), Math.Min(usual, first.Length)), hasHeader ? line + 1 : line, titles, mark);
    }

    private static IEnumerable<(long Line, string[] Cells)> Sample(string file, string head, char separator) =>
        CsvParser.Parse(file, [head], separator, forgiving: true).Where(record => record.Characters > 0).Take(SampleRows)
            .Select(record => (record.Line, record.ToArray()));

    private static int UsualWidth(List<(long Line, string[] Cells)> rows) =>
        rows.Count == 0 ? 0 : rows.CountBy(row => row.Cells.Length).MaxBy(width => (width.Value, width.Key)).Key;

    /// <summary>The rows of the usual width, less those whose cells keep quotes, which betray a wrong separator.</summary>
    private static double Share(List<(long Line, string[] Cells)> rows, int width) =>
        rows.Sum(row => row.Cells.Length != width ? 0 : row.Cells.Any(cell => cell.StartsWith('"') || cell.EndsWith('"')) ? 0.5 : 1);

    private static int Filled(string[] cells) => Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;

    /// <summary>A title is a short row that starts with a word. Spreadsheets pad it with empty cells.</summary>
    private static bool IsTitle(string[] cells, string[] next, int usual) =>
        !Cell.IsNumber(cells[0]) && Filled(cells) < usual
        && (Filled(cells) == 1 || (cells.Length < usual && 2 * cells.Length <= usual)
            || (Filled(next) > Filled(cells) && !next.Any(cell => Cell.IsNumber(cell))));

    private static bool IsHeader(string[] first, List<string[]> below, IReadOnlyCollection<string> expected)
    {
        var columns = first.Select((cell, column) =>
            (Top: cell, Below: below.Where(row => column < row.Length && !Cell.IsMissing(row[column])).Select(row => row[column]).ToList())).ToList();
        var numeric = columns.FindAll(column => 2 * column.Below.Count(cell => Cell.IsNumber(cell)) > column.Below.Count);
        return columns.Exists(column => expected.Contains(column.Top, StringComparer.OrdinalIgnoreCase) && !Cell.IsNumber(column.Top)
            && !column.Below.Contains(column.Top))
            || numeric.Exists(column => !Cell.IsMissing(column.Top) && !Cell.IsNumber(column.Top))
            || (first.Length > 3 && first.Index().All(cell => cell.Item == Invariant($"{cell.Index}")))
            || (!first.Any(cell => Cell.IsNumber(cell)) && numeric.Count == 0
                && 2 * columns.Count(column => column.Below.Contains(column.Top)) < columns.Count);
    }

    /// <summary>Numbers that can be read only one way show the mark. With none, semicolons between cells and commas in them mean decimal commas.</summary>
    private static DecimalMark Mark(List<string[]> rows, char separator)
    {
        int points = 0, commas = 0;
        foreach (var (withPoint, withComma) in rows.SelectMany(row => row).Where(cell => cell.AsSpan().ContainsAny('.', ','))
            .Select(cell => Cell.Readings(cell)))
        {
            points += !double.IsNaN(withPoint) && double.IsNaN(withComma) ? 1 : 0;
            commas += double.IsNaN(withPoint) && !double.IsNaN(withComma) ? 1 : 0;
        }

        return points > 0 && commas > 0 ? DecimalMark.Auto
            : points > 0 ? DecimalMark.Point
            : commas > 0 || (separator == ';' && rows.Exists(row => row.Any(cell => cell.Contains(',', StringComparison.Ordinal) && Cell.IsNumber(cell))))
            ? DecimalMark.Comma
            : DecimalMark.Auto;
    }
}
