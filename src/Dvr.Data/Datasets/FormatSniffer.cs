using System.Buffers;

namespace Dvr.Datasets;

/// <summary>
/// Tells a LIBSVM file from a table. The first lines vote, so that one broken line cannot turn the one into the other.
/// </summary>
internal static class FormatSniffer
{
    private static readonly SearchValues<byte> DigitsAndComma = SearchValues.Create("0123456789,"u8);
    private const int MaxVotes = 50;

    /// <summary>The format, or <paramref name="fallback"/> if the lines have neither entries nor separators.</summary>
    public static DataFormat Of(ReadOnlySpan<byte> head, DataFormat fallback)
    {
        var libsvmVotes = 0;
        var tableVotes = 0;
        foreach (var range in head.Split((byte)'\n'))
        {
            var line = WithoutComment(head[range]);
            if (IsLibsvmRow(line))
            {
                libsvmVotes++;
            }
            else if (line.ContainsAny(",;|\t"u8) || IsSpacedRow(line))
            {
                tableVotes++;
            }

            if (libsvmVotes + tableVotes == MaxVotes)
            {
                break;
            }
        }

        if (libsvmVotes + tableVotes == 0)
        {
            return fallback;
        }

        return libsvmVotes >= tableVotes ? DataFormat.Libsvm : DataFormat.Csv;
    }

    private static ReadOnlySpan<byte> WithoutComment(ReadOnlySpan<byte> line)
    {
        var commentStart = line.IndexOf((byte)'#');
        var content = commentStart < 0 ? line : line[..commentStart];
        return content.Trim(" \t\r"u8);
    }

    /// <summary>Whether the line has several words, and they are not the entries of a LIBSVM row.</summary>
    private static bool IsSpacedRow(ReadOnlySpan<byte> line) =>
        line.Contains((byte)' ') && (line.Contains((byte)'"') || !line.Contains((byte)':'));

    /// <summary>Whether the line has a label and at least one entry, and nothing else.</summary>
    private static bool IsLibsvmRow(ReadOnlySpan<byte> line)
    {
        if (line.ContainsAny(";|\""u8))
        {
            return false;
        }

        var words = 0;
        foreach (var range in line.SplitAny(" \t"u8))
        {
            var word = line[range];
            if (word.IsEmpty)
            {
                continue;
            }

            words++;
            var isOnlyEntry = words == 2 && range.End.Value == line.Length;
            var fits = words == 1 ? CouldBeLabel(word) : CouldBeEntry(word, isOnlyEntry);
            if (!fits)
            {
                return false;
            }
        }

        return words > 1;
    }

    /// <summary>A label has no comma, unless it is a list of whole numbers as in a multi-label file.</summary>
    private static bool CouldBeLabel(ReadOnlySpan<byte> word)
    {
        var isListOfLabels = word[^1] != ',' && !word.ContainsAnyExcept(DigitsAndComma);
        return !word.Contains((byte)',') || isListOfLabels;
    }

    /// <summary>
    /// An entry is index:value. A decimal comma in it is let through, so that the parser can name that mistake. In a
    /// line's only entry, though, a comma more likely follows a time of day in a table.
    /// </summary>
    private static bool CouldBeEntry(ReadOnlySpan<byte> word, bool isOnlyEntry)
    {
        var colon = word.IndexOf((byte)':');
        var maxCommas = isOnlyEntry ? 0 : 1;
        if (colon <= 0 || word.Count((byte)':') > 1 || word.Count((byte)',') > maxCommas)
        {
            return false;
        }

        var index = word[..colon].TrimStart("+-"u8);
        return word.StartsWith("qid:"u8) || !index.ContainsAnyExceptInRange((byte)'0', (byte)'9');
    }
}
