namespace Dvr.Terminal;

/// <summary>Text for people.</summary>
internal static class Words
{
    /// <summary>A user's text with nothing in it that a terminal would obey.</summary>
    public static string Printable(string text) => string.Concat(text.Select(letter => char.IsControl(letter) ? '\uFFFD' : letter));

    public static string Count(double count, string one, string? many = null) => Invariant($"{count:#,0.##} {(count == 1 ? one : many ?? one + "s")}");

    /// <summary>Three digits, with an exponent where the number is far from 1.</summary>
    public static string Brief(double number) =>
        number == 0 || Math.Abs(number) is >= 1e-3 and < 1e3
            ? Invariant($"{number:G3}")
            : Math.Abs(number) is >= 1e3 and < 1e5 ? Invariant($"{number:N0}") : Invariant($"{number:0.##e0}");

    public static string Duration(double seconds) =>
        seconds < 10 ? Invariant($"{seconds:0.0#} s")
            : seconds < 120 ? Invariant($"{seconds:F0} s") : seconds < 7200 ? Invariant($"{seconds / 60:F0} min") : Invariant($"{seconds / 3600:F1} h");

    /// <summary>The first two columns are words, and the rest numbers.</summary>
    public static string Table(IReadOnlyList<string[]> rows)
    {
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToArray();
        return string.Join('\n',
            rows.Select(row => string.Join("  ", row.Select((cell, column) => column < 2 ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])))));
    }

    /// <summary>The candidate that takes the fewest edits to reach.</summary>
    public static string Nearest(string word, IEnumerable<string> candidates) =>
        candidates.MinBy(candidate => Edits(word[..Math.Min(word.Length, 100)].ToUpperInvariant(), candidate.ToUpperInvariant()))!;

    private static int Edits(string from, string to)
    {
        int[] costs = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (var letter in from)
        {
            var diagonal = costs[0]++;
            for (var k = 1; k <= to.Length; k++)
            {
                (diagonal, costs[k]) = (costs[k], Math.Min(diagonal + (letter == to[k - 1] ? 0 : 1), 1 + Math.Min(costs[k], costs[k - 1])));
            }
        }

        return costs[^1];
    }
}
