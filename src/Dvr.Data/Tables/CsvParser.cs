using nietras.SeparatedValues;

namespace Dvr.Tables;

/// <summary>Splits text into records with Sep, and refuses quotes that would swallow other rows.</summary>
internal static class CsvParser
{
    private const int BlockCharacters = 1 << 18;

    /// <summary>The records in turn. They are kept in blocks of bounded size, so those that are let go free their memory.</summary>
    /// <param name="file">The name for messages.</param>
    /// <param name="chunks">The text.</param>
    /// <param name="separator">What stands between cells.</param>
    /// <param name="forgiving">Whether to end quietly at a fault, as a trial of one separator on the first lines must.</param>
    public static IEnumerable<Records.Record> Parse(string file, IEnumerable<string> chunks, char separator, bool forgiving = false)
    {
        using var text = new JoinedText(chunks.GetEnumerator());
        SepReader? reader = null;
        var (line, more) = (1L, true);
        while (more)
        {
            var block = new Records();
            try
            {
                reader ??= Sep.New(separator).Reader(options => options with { HasHeader = false, DisableColCountCheck = true }).From(text);
                more = Fill(file, reader, block, ref line);
            }
            catch (Exception error) when (error is InputException or NotSupportedException)
            {
                // Sep gives up on a row of 16 million characters, which is what an open quote makes of a large file.
                more = forgiving ? false
                    : throw error as InputException ?? new(file, line, "the row is longer than 16 million characters; look for a quote that is not closed.");
            }

            for (var row = 0; row < block.Count; row++)
            {
                yield return block[row];
            }
        }

        reader?.Dispose();
    }

    private static bool Fill(string file, SepReader reader, Records block, ref long line)
    {
        for (var characters = 0; characters < BlockCharacters;)
        {
            if (!reader.MoveNext())
            {
                return false;
            }

            var row = reader.Current;
            if (row.ColCount > Limits.Columns)
            {
                throw new InputException(file, line, Invariant($"the row has more than {Limits.Columns:N0} columns; use the LIBSVM format for so many."));
            }

            for (var column = 0; column < row.ColCount; column++)
            {
                block.AddCell(Unquote(file, line, row[column].Span.Trim()));
            }

            block.EndRow(line);
            characters += row.Span.Length + 1;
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

        if (cell is ['"', .. var inner, '"'] && inner.Count('"') == 2 * inner.Count("\"\""))
        {
            return inner.ContainsAny('"', '\r')
                ? inner.Trim().ToString().Replace("\"\"", "\"", StringComparison.Ordinal).ReplaceLineEndings("\n")
                : inner.Trim();
        }

        return cell.Count('"') % 2 == 0 && !cell.Contains('\n')
            ? cell
            : throw new InputException(file, line, "a quote is not closed; put the whole cell in quotes, and double any quote inside it.",
                cell[..Math.Min(cell.Length, 50)].ToString().Split('\n')[0]);
    }

    private sealed class JoinedText(IEnumerator<string> chunks) : TextReader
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
