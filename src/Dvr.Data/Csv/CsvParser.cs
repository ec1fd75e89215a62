using Dvr.Common;
using Dvr.Tables;
using nietras.SeparatedValues;

namespace Dvr.Csv;

/// <summary>
/// Splits text into rows of cells with the Sep library, and refuses a quote that would swallow other rows.
/// </summary>
internal static class CsvParser
{
    /// <summary>
    /// The rows in turn. They lie in blocks of bounded size, so a caller that drops them frees their memory.
    /// </summary>
    /// <param name="file">The name for messages.</param>
    /// <param name="chunks">The text.</param>
    /// <param name="separator">What stands between cells.</param>
    /// <param name="stopAtError">Whether to end quietly at an error, as the trial of a separator must.</param>
    public static IEnumerable<TableRow> Parse(
        string file,
        IEnumerable<string> chunks,
        char separator,
        bool stopAtError = false
    )
    {
        using var text = new ChunkReader(chunks.Select(new StrayQuotes(separator).Hide).GetEnumerator());
        SepReader? reader = null;
        var line = 1L;
        var hasMore = true;
        while (hasMore)
        {
            var block = new RowBlock();
            try
            {
                reader ??= Open(text, separator);
                hasMore = FillBlock(file, reader, block, skipsEmptyCells: separator == ' ', ref line);
            }
            catch (Exception error) when (stopAtError && error is InputException or NotSupportedException)
            {
                hasMore = false;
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

            for (var row = 0; row < block.Count; row++)
            {
                yield return block[row];
            }
        }

        reader?.Dispose();
    }

    private static SepReader Open(TextReader text, char separator) =>
        Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
            .From(text);

    /// <summary>Returns false when the text has ended.</summary>
    private static bool FillBlock(string file, SepReader reader, RowBlock block, bool skipsEmptyCells, ref long line)
    {
        while (!block.IsFull)
        {
            if (!reader.MoveNext())
            {
                return false;
            }

            var row = reader.Current;
            if (row.ColCount > Limits.Columns)
            {
                throw new InputException(
                    file,
                    line,
                    Invariant($"the row has more than {Limits.Columns:N0} columns; use the LIBSVM format for so many.")
                );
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

            line += row.Span.Count('\n') + 1;
        }

        return true;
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

    /// <summary>Presents chunks of text as one reader.</summary>
    private sealed class ChunkReader(IEnumerator<string> chunks) : TextReader
    {
        private ReadOnlyMemory<char> _rest;

        public override int Peek() => Refill() ? _rest.Span[0] : -1;

        public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

        public override int Read(Span<char> buffer)
        {
            var count = Refill() ? Math.Min(buffer.Length, _rest.Length) : 0;
            _rest.Span[..count].CopyTo(buffer);
            _rest = _rest[count..];
            return count;
        }

        private bool Refill()
        {
            while (_rest.IsEmpty && chunks.MoveNext())
            {
                _rest = chunks.Current.AsMemory();
            }

            return !_rest.IsEmpty;
        }
    }
}
