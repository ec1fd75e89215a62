using Dvr.Tables;

namespace Dvr.Csv;

/// <summary>How one CSV file is written.</summary>
/// <param name="Separator">What stands between cells.</param>
/// <param name="MinRowWidth">The number of cells that every row must have.</param>
/// <param name="FirstDataLine">The line of the first row of data.</param>
/// <param name="Layout">The table's columns and decimal mark.</param>
internal sealed record CsvDialect(char Separator, int MinRowWidth, long FirstDataLine, TableLayout Layout);

/// <summary>Works out the dialect of a CSV file from its first rows.</summary>
internal static class CsvSniffer
{
    /// <summary>
    /// A tie goes to the earlier one, since a comma is the most likely of these to stand inside cells.
    /// </summary>
    private const string Separators = "\t;|,";

    private const int SampleRows = 2000;

    /// <param name="file">The name for messages.</param>
    /// <param name="head">The file's first lines.</param>
    /// <param name="options">What the user has said about the file.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    public static CsvDialect Sniff(
        string file,
        string head,
        DataOptions options,
        IReadOnlyCollection<string> expectedNames
    )
    {
        var (separator, rows) = ChooseSeparator(file, head);
        if (rows.Count == 0)
        {
            // Sampling ends quietly at an error. If that left no rows, parsing again reports the error.
            _ = CsvParser.Parse(file, [head], separator).Count();
            var noColumns = new TableLayout(
                [],
                HasHeader: false,
                TitleRows: 0,
                DecimalMark.Point,
                PointMayGroupThousands: false
            );
            return new(separator, MinRowWidth: 0, FirstDataLine: long.MaxValue, noColumns);
        }

        var cells = rows.ConvertAll(row => row.Cells);
        var usualWidth = UsualWidth(rows);
        var titleRows = HeaderFinder.CountTitleRows(cells, usualWidth, expectedNames);
        var hasHeader = options.Header
            ?? HeaderFinder.IsHeader(cells[titleRows], cells[(titleRows + 1)..], expectedNames);
        if (!hasHeader)
        {
            // With no header below it, a row of full width is data with missing cells and not a title.
            titleRows = cells.Take(titleRows).TakeWhile(row => row.Length < usualWidth).Count();
        }

        var first = rows[titleRows];
        var headerRows = hasHeader ? 1 : 0;
        var names = ColumnNames(file, first, hasHeader);
        var mark = options.DecimalMark;
        if (mark == DecimalMark.Auto)
        {
            mark = FindDecimalMark(cells[(titleRows + headerRows)..], separator);
        }

        // Files with semicolons come from locales in which a point may group thousands.
        var layout = new TableLayout(names, hasHeader, titleRows, mark, PointMayGroupThousands: separator == ';');
        var minRowWidth = Math.Max(HeaderFinder.FilledWidth(first.Cells), Math.Min(usualWidth, first.Cells.Length));
        return new(separator, minRowWidth, first.Line + headerRows, layout);
    }

    private static Sample ChooseSeparator(string file, string head)
    {
        if (DeclaredSeparator(head) is { } declared)
        {
            return new(declared, [.. ReadSample(file, head, declared).Skip(1)]);
        }

        var samples = Separators.Select(separator => new Sample(separator, [.. ReadSample(file, head, separator)]));
        return samples.MaxBy(Score)!;
    }

    /// <summary>Excel may begin a file with a line such as <c>sep=;</c>.</summary>
    private static char? DeclaredSeparator(string head)
    {
        var lineEnd = Math.Max(0, head.IndexOf('\n', StringComparison.Ordinal));
        var line = head.AsSpan(0, lineEnd).Trim("\" \r");
        var isDeclaration = line.Length >= 5 && line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
        return isDeclaration && Separators.Contains(line[4], StringComparison.Ordinal) ? line[4] : null;
    }

    private static IEnumerable<SampleRow> ReadSample(string file, string head, char separator) =>
        CsvParser
            .Parse(file, [head], separator, stopAtError: true)
            .Where(row => row.Characters > 0)
            .Take(SampleRows)
            .Select(row => new SampleRow(row.Line, row.ToArray()));

    /// <summary>
    /// Counts the rows of the usual width. A row whose cells keep quotes suggests a wrong separator, and counts half.
    /// </summary>
    private static double Score(Sample sample)
    {
        var width = UsualWidth(sample.Rows);
        if (width <= 1)
        {
            // A file with a single column is read as if it had commas.
            return sample.Separator == ',' ? 1e-9 : 0;
        }

        return sample.Rows.Where(row => row.Cells.Length == width).Sum(row => row.Cells.Any(KeepsQuote) ? 0.5 : 1);

        static bool KeepsQuote(string cell) => cell.StartsWith('"') || cell.EndsWith('"');
    }

    /// <summary>The most common number of cells in a row. A tie goes to the larger.</summary>
    private static int UsualWidth(List<SampleRow> rows)
    {
        var rowsByWidth = rows.CountBy(row => row.Cells.Length);
        return rows.Count == 0 ? 0 : rowsByWidth.MaxBy(width => (width.Value, width.Key)).Key;
    }

    private static string[] ColumnNames(string file, SampleRow first, bool hasHeader)
    {
        string[] names =
        [
            .. first.Cells.Select(
                (cell, column) => hasHeader && cell.Length > 0 ? cell : Invariant($"column {column + 1}")
            ),
        ];
        var sameNames = names.GroupBy(name => name, StringComparer.OrdinalIgnoreCase);
        if (sameNames.FirstOrDefault(group => group.Count() > 1) is { } repeated)
        {
            throw new InputException(file, first.Line, "two columns have the same name; rename one.", repeated.Key);
        }

        return names;
    }

    /// <summary>
    /// Numbers that can be read only one way show the mark. It returns Auto if they disagree or there are none.
    /// </summary>
    private static DecimalMark FindDecimalMark(List<string[]> rows, char separator)
    {
        var markedCells = rows.SelectMany(row => row).Where(cell => cell.AsSpan().ContainsAny('.', ',')).ToList();
        var provenMarks = markedCells.Select(cell => CellText.ProvenMark(cell)).ToHashSet();
        provenMarks.Remove(DecimalMark.Auto);
        if (provenMarks.Count > 0)
        {
            return provenMarks.Count == 1 ? provenMarks.Single() : DecimalMark.Auto;
        }

        // Without proof, semicolons between cells and commas in numbers suggest a decimal comma.
        var hasCommaInNumber = markedCells.Exists(cell => cell.AsSpan().Contains(',') && CellText.IsNumber(cell));
        return separator == ';' && hasCommaInNumber ? DecimalMark.Comma : DecimalMark.Auto;
    }

    private sealed record SampleRow(long Line, string[] Cells);

    /// <summary>The first rows of a file, as one separator splits them.</summary>
    private sealed record Sample(char Separator, List<SampleRow> Rows);
}
