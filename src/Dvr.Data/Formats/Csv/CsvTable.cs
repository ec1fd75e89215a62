using Dvr.Cells;
using Dvr.Files;

namespace Dvr.Formats.Csv;

/// <summary>Opens a table in a text file. It finds the separator by trying each on the first rows.</summary>
internal static class CsvTable
{
    /// <summary>
    /// A tie goes to the earlier one, since a comma is the most likely of these to stand inside cells.
    /// </summary>
    private const string Separators = "\t;|,";

    /// <param name="lines">The file.</param>
    /// <param name="options">What the user has said about it.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    public static ITableSource Open(LineReader lines, DataOptions options, IReadOnlyCollection<string> expectedNames)
    {
        var head = LineReader.Decode(lines.FirstChunk.Span);
        var (separator, sample) = ChooseSeparator(lines.Name, head, expectedNames);
        if (sample.Count == 0)
        {
            // Sampling ends quietly at an error. If that left no rows, parsing again reports the error.
            _ = CsvParser.Parse(lines.Name, [head], separator).Count();
        }

        var text = lines.Chunks().SelectMany(chunk => LineReader.DecodeInPieces(chunk.Bytes));
        var rows = CsvParser.Parse(lines.Name, text, separator);
        var source = new GridSource(lines.Name, sample, rows, options, expectedNames);
        var dataRows = sample.Where(row => row.Line >= source.FirstDataLine);
        var mark = options.DecimalMark == DecimalMark.Auto ? LiteralMark(dataRows, separator) : options.DecimalMark;
        source.Layout = source.Layout with { Separator = separator, LiteralMark = mark };
        return source;
    }

    private static Sample ChooseSeparator(string file, string head, IReadOnlyCollection<string> expectedNames)
    {
        if (DeclaredSeparator(head) is { } declared)
        {
            return new(declared, [.. ReadSample(file, head, declared).Rows.Skip(1)]);
        }

        var best = Separators.Select(separator => ReadSample(file, head, separator)).MaxBy(Score)!;

        // Spaces stand inside cells too, so they separate only if nothing else divides the first line.
        var isUndivided = best.Rows is [{ Cells.Length: 1 }, ..];
        if (isUndivided && !expectedNames.Contains(best.Rows[0].Cells[0], StringComparer.OrdinalIgnoreCase))
        {
            var spaced = ReadSample(file, head, ' ');
            var usualWidth = SampleRow.UsualWidth(spaced.Rows);
            var fitsFirstLine =
                spaced.Rows is [{ Cells.Length: > 1 } first, ..] && usualWidth - first.Cells.Length is 0 or 1;
            if (fitsFirstLine && Score(spaced) >= Math.Max(Score(best), 0.9 * spaced.Rows.Count - 1))
            {
                return spaced;
            }
        }

        return best;
    }

    /// <summary>Excel may begin a file with a line such as <c>sep=;</c>.</summary>
    private static char? DeclaredSeparator(string head)
    {
        var lineEnd = Math.Max(0, head.IndexOf('\n', StringComparison.Ordinal));
        var line = head.AsSpan(0, lineEnd).Trim("\" \r");
        var isDeclaration = line.Length >= 5 && line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
        return isDeclaration && Separators.Contains(line[4], StringComparison.Ordinal) ? line[4] : null;
    }

    private static Sample ReadSample(string file, string head, char separator) =>
        new(separator, SampleRow.Take(CsvParser.Parse(file, [head], separator, maxRows: 2 * SampleRow.MaxRows)));

    /// <summary>
    /// Counts the rows of the usual width. A row whose cells keep quotes suggests a wrong separator, and counts half.
    /// </summary>
    private static double Score(Sample sample)
    {
        var width = SampleRow.UsualWidth(sample.Rows);
        if (width <= 1)
        {
            // A file with a single column is read as if it had commas.
            return sample.Separator == ',' ? 1e-9 : 0;
        }

        return sample.Rows.Where(row => row.Cells.Length == width).Sum(row => row.Cells.Any(KeepsQuote) ? 0.5 : 1);

        // A quote after a digit stands for inches.
        static bool KeepsQuote(string cell) => cell is ['"', ..] or [.., < '0' or > '9', '"'];
    }

    /// <summary>
    /// Numbers that can be read only one way show the mark. It returns Auto if they disagree or there are none.
    /// </summary>
    private static DecimalMark LiteralMark(IEnumerable<SampleRow> rows, char separator)
    {
        var markedCells = rows.SelectMany(row => row.Cells).Where(cell => cell.AsSpan().ContainsAny('.', ',')).ToList();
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

    /// <summary>The first rows of a file, as one separator splits them.</summary>
    private sealed record Sample(char Separator, List<SampleRow> Rows);
}
