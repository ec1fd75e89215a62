namespace Dvr.Files;

/// <summary>Tells LIBSVM from a table by a vote of the first lines, so that one broken line cannot turn the one into the other.</summary>
internal static class FormatSniffer
{
    private const int Voters = 50;

    /// <summary>The format, or <paramref name="otherwise"/> if the lines have neither entries nor separators.</summary>
    public static DataFormat Of(ReadOnlySpan<byte> head, DataFormat otherwise)
    {
        int libsvm = 0, table = 0;
        for (int end; libsvm + table < Voters && (end = head.IndexOf((byte)'\n')) >= 0; head = head[(end + 1)..])
        {
            var line = head[..end];
            line = (line.IndexOf((byte)'#') is >= 0 and var comment ? line[..comment] : line).Trim(" \t\r"u8);
            if (HasEntries(line))
            {
                libsvm++;
            }
            else if (line.ContainsAny(",;|\t"u8))
            {
                table++;
            }
        }

        return libsvm + table == 0 ? otherwise : libsvm >= table ? DataFormat.Libsvm : DataFormat.Csv;
    }

    /// <summary>Whether every word after the first is index:value. A time of day among other cells is not.</summary>
    private static bool HasEntries(ReadOnlySpan<byte> line)
    {
        var words = 0;
        foreach (var range in line.SplitAny(" \t"u8))
        {
            var word = line[range];
            if (word.IsEmpty)
            {
                continue;
            }

            var colon = word.IndexOf((byte)':');
            var fits = words++ == 0
                ? !word.ContainsAny(";|\""u8)
                && (!word.Contains((byte)',') || (word[^1] != ',' && !word.ContainsAny("-./"u8) && !word.ContainsAnyExceptInRange((byte)',', (byte)'9')))
                : colon > 0 && word.Count((byte)':') == 1 && !word.ContainsAny(";|\""u8)
                && word.Count((byte)',') <= (words > 2 || range.End.Value < line.Length ? 1 : 0)
                    && (word.StartsWith("qid:"u8) || !word[..colon].TrimStart("+-"u8).ContainsAnyExceptInRange((byte)'0', (byte)'9'));
            if (!fits)
            {
                return false;
            }
        }

        return words > 1;
    }
}
