namespace Dvr.Cells;

/// <summary>Knows the ways in which files spell true and false, in any letter case.</summary>
internal static class Booleans
{
    private static readonly Dictionary<string, bool> Spellings = new(StringComparer.OrdinalIgnoreCase)
    {
        ["1"] = true,
        ["0"] = false,
        ["true"] = true,
        ["false"] = false,
        ["yes"] = true,
        ["no"] = false,
        ["t"] = true,
        ["f"] = false,
        ["y"] = true,
        ["n"] = false,
    };

    /// <summary>The truth value, or null if the text is none.</summary>
    public static bool? Parse(ReadOnlySpan<char> text) =>
        text.Length <= 5 && Spellings.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text, out var truth)
            ? truth
            : null;

    /// <summary>
    /// Whether all the values spell true or false. A single letter could stand for anything, so it counts only together
    /// with its opposite.
    /// </summary>
    public static bool AreAll(IReadOnlyCollection<string> values)
    {
        return values.All(value => Parse(value) is not null) && Has("t") == Has("f") && Has("y") == Has("n");

        bool Has(string letter) => values.Contains(letter, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>
    /// If the files spell true or false in more than one way, this gives one spelling for each, with false first.
    /// Otherwise it gives null. The spellings are those of the first file that has both values.
    /// </summary>
    public static List<string>? Unify(IReadOnlyList<List<string>> valuesOfEachFile)
    {
        if (!AreAll([.. valuesOfEachFile.SelectMany(values => values)]))
        {
            return null;
        }

        var bothFirst = valuesOfEachFile.OrderByDescending(values => values.DistinctBy(value => Parse(value)).Count());
        var spellings = bothFirst.SelectMany(values => values.Order(StringComparer.Ordinal)).Distinct().ToList();
        var unified = spellings.DistinctBy(value => Parse(value)).OrderBy(value => Parse(value)).ToList();
        return unified.Count < spellings.Count ? unified : null;
    }
}
