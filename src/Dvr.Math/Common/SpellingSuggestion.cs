namespace Dvr.Common;

/// <summary>Finds the word that a user probably meant.</summary>
internal static class SpellingSuggestion
{
    private const int MaxComparedLength = 100;

    /// <summary>The candidate that takes the fewest edits to reach, whatever the letter case.</summary>
    public static string Nearest(string word, IEnumerable<string> candidates)
    {
        var typed = word[..Math.Min(word.Length, MaxComparedLength)].ToUpperInvariant();
        return candidates.MinBy(candidate => EditDistance(typed, candidate.ToUpperInvariant()))!;
    }

    /// <summary>Whether two words differ by no more than a slip in typing would.</summary>
    public static bool IsNear(string word, string other) =>
        word.Length <= MaxComparedLength
        && EditDistance(word.ToUpperInvariant(), other.ToUpperInvariant()) <= Math.Max(1, word.Length / 3);

    /// <summary>The Levenshtein distance, computed one row of its table at a time.</summary>
    private static int EditDistance(string from, string to)
    {
        int[] distances = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (var letter in from)
        {
            var diagonal = distances[0];
            distances[0]++;
            for (var k = 1; k <= to.Length; k++)
            {
                var byReplacing = diagonal + (letter == to[k - 1] ? 0 : 1);
                var byInsertingOrDeleting = 1 + Math.Min(distances[k], distances[k - 1]);
                diagonal = distances[k];
                distances[k] = Math.Min(byReplacing, byInsertingOrDeleting);
            }
        }

        return distances[^1];
    }
}
