using System.Runtime.CompilerServices;
using Dvr.Common;
using Dvr.Files;
using Dvr.Numerics;
using nietras.SeparatedValues;

namespace Dvr.Formats.Csv;

/// <summary>
/// Splits text into rows of cells with the Sep library, and refuses a quote that would swallow other rows.
/// </summary>
internal static class CsvParser
{
    private const int MaxRowCharacters = 16 << 20;

    /// <summary>
    /// The rows in turn. They lie in blocks of bounded size, so a caller that drops them frees their memory.
    /// </summary>
    /// <param name="file">The name for messages.</param>
    /// <param name="chunks">The text. Each chunk has whole lines.</param>
    /// <param name="separator">What stands between cells.</param>
    /// <param name="maxRows">If this is given, so many rows are a sample, which ends quietly at an error.</param>
    public static IEnumerable<TableRow> Parse(
        string file,
        IEnumerable<string> chunks,
        char separator,
        int? maxRows = null
    )
    {
        var blocks = ParallelWork.Map(
            WholeRows(chunks, separator),
            part => ParsePart(file, part, separator, maxRows),
            LineReader.MaxChunksInProgress
        );
        foreach (var block in blocks)
        {
            for (var row = 0; row < block.Count; row++)
            {
                yield return block[row];
            }
        }
    }

    /// <summary>Joins the chunks that a quoted cell runs across, so that each part can be parsed by itself.</summary>
    private static IEnumerable<TextPart> WholeRows(IEnumerable<string> chunks, char separator)
    {
        var quotes = new StrayQuotes(separator);
        var part = new TextPart("", FirstLine: 1);
        foreach (var chunk in chunks)
        {
            part = part with { Text = part.Text + quotes.Hide(chunk) };

            // A quote that is never closed must not gather the whole file. Parsing the part then reports it.
            if (!quotes.IsInQuotes || part.Text.Length > 2 * MaxRowCharacters)
            {
                yield return part;
                part = new("", part.FirstLine + part.Text.AsSpan().Count('\n'));
            }
        }

        if (part.Text.Length > 0)
        {
            yield return part;
        }
    }

    private static RowBlock ParsePart(string file, TextPart part, char separator, int? maxRows)
    {
        var text = part.Text.AsSpan();
        var cells = text.Count(separator) + text.Count('\n') + 1;
        var block = new RowBlock(characters: text.Length - cells + 1, cells);
        var line = part.FirstLine;
        try
        {
            using var reader = Sep.New(separator)
                .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
                .FromText(part.Text);
            while (!(block.Count >= maxRows) && reader.MoveNext())
            {
                AddRow(file, line, reader.Current, block, skipsEmptyCells: separator == ' ');
                line += reader.Current.Span.Count('\n') + 1;
            }
        }
        catch (Exception error) when (maxRows is not null && error is InputException or NotSupportedException)
        {
            // A sample is the rows before the error.
        }
        catch (NotSupportedException)
        {
            // Sep gives up on a row of this length, which is what an open quote makes of a large file.
            throw new InputException(
                file,
                line,
                "the row is longer than 16 million characters; look for a quote that is not closed."
            );
        }

        return block;
    }

    [MethodImpl(Jit.Optimize)]
    private static void AddRow(string file, long line, SepReader.Row row, RowBlock block, bool skipsEmptyCells)
    {
        if (row.ColCount > Limits.Columns)
        {
            var cause = Invariant($"the row has more than {Limits.Columns:N0} columns");
            throw new InputException(file, line, $"{cause}; use the LIBSVM format for so many.");
        }

        var hasQuotes = row.Span.ContainsAny('"', StrayQuotes.Hidden);
        for (var column = 0; column < row.ColCount; column++)
        {
            var cell = row[column].Span.Trim();
            if (!cell.IsEmpty || !skipsEmptyCells)
            {
                block.AddCell(hasQuotes ? StrayQuotes.Restore(Unquote(file, line, cell)) : cell);
            }
        }

        block.EndRow(line);
    }

    private static ReadOnlySpan<char> Unquote(string file, long line, ReadOnlySpan<char> cell)
    {
        if (!cell.Contains('"'))
        {
            return cell;
        }

        if (cell is ['"', .. var inner, '"'] && AreAllQuotesDoubled(inner))
        {
            return Unescape(inner);
        }

        var hasClosedQuotesInside = cell.Count('"') % 2 == 0 && !cell.Contains('\n');
        if (hasClosedQuotesInside)
        {
            return cell;
        }

        var firstLine = cell[..Math.Min(cell.Length, 50)].ToString().Split('\n')[0];
        throw new InputException(
            file,
            line,
            "a quote is not closed; put the whole cell in quotes, and double any quote inside it.",
            firstLine
        );
    }

    private static bool AreAllQuotesDoubled(ReadOnlySpan<char> text) => text.Count('"') == 2 * text.Count("\"\"");

    private static ReadOnlySpan<char> Unescape(ReadOnlySpan<char> quoted)
    {
        if (!quoted.ContainsAny('"', '\r'))
        {
            return quoted.Trim();
        }

        return quoted.Trim().ToString().Replace("\"\"", "\"", StringComparison.Ordinal).ReplaceLineEndings("\n");
    }

    private sealed record TextPart(string Text, long FirstLine);
}
