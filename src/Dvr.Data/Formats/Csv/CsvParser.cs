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

    /// <summary>Gathers chunks into parts, and joins those that a quoted cell runs across.</summary>
    private static IEnumerable<TextPart> WholeRows(IEnumerable<string> chunks, char separator)
    {
        var quotes = new StrayQuotes(separator);
        var part = new TextPart([], FirstLine: 1);
        var unfinished = new List<string>();
        var length = 0;
        foreach (var chunk in chunks)
        {
            unfinished.Add(quotes.Hide(chunk));
            length += chunk.Length;

            // A quote that is never closed must not gather the whole file. Parsing the part then reports it.
            if (quotes.IsInQuotes && length <= 2 * MaxRowCharacters)
            {
                continue;
            }

            part.Texts.Add(unfinished is [var only] ? only : string.Concat(unfinished));
            unfinished.Clear();
            if (length >= LineReader.ChunkBytes / 2)
            {
                yield return part;
                part = new([], part.FirstLine + part.Count('\n'));
                length = 0;
            }
        }

        part.Texts.Add(string.Concat(unfinished));
        yield return part;
    }

    private static RowBlock ParsePart(string file, TextPart part, char separator, int? maxRows)
    {
        var block = new RowBlock(cells: part.Count(separator) + part.Count('\n') + 1);
        var line = part.FirstLine;
        try
        {
            foreach (var text in part.Texts)
            {
                using var reader = Sep.New(separator)
                    .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
                    .FromText(text);
                while (!(block.Count >= maxRows) && reader.MoveNext())
                {
                    AddRow(file, line, reader.Current, block, skipsEmptyCells: separator == ' ');
                    line += reader.Current.Span.Count('\n') + 1;
                }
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

        block.TrimExcess();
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

    /// <summary>Some texts of whole rows, which make one block.</summary>
    private sealed record TextPart(List<string> Texts, long FirstLine)
    {
        public int Count(char character) => Texts.Sum(text => text.AsSpan().Count(character));
    }
}
