using Dvr.Schemas;

namespace Dvr.Results;

/// <summary>What is read as written, but looks like a slip in the file.</summary>
internal static class Doubts
{
    private const int ManyValues = 20;

    public static IEnumerable<string> About(Schema schema)
    {
        if (Alike(schema.Classes) is { } labels)
        {
            yield return $"the labels {labels} differ only in case or punctuation, and are separate classes.";
        }

        foreach (var column in (schema.Features as TableFeatures)?.Columns ?? [])
        {
            if (column.Categories.Count > ManyValues && column.Categories.All(value => value.Length == 0 || value.Any(char.IsAsciiDigit)))
            {
                yield return $"column '{column.Name}' is read as text, though all its values have digits; if they are amounts, remove the units.";
            }
            else if (Alike(column.Categories) is { } values)
            {
                yield return $"in column '{column.Name}', {values} differ only in case or punctuation, and are separate features.";
            }
        }
    }

    /// <summary>The first two words with the same letters and digits, if any.</summary>
    private static string? Alike(IEnumerable<string> values) => values.Where(value => value.Any(char.IsLetter))
        .GroupBy(value => string.Concat(value.Where(letter => char.IsLetterOrDigit(letter) || letter is '+' or '-' or '<' or '>')),
            StringComparer.OrdinalIgnoreCase)
        .FirstOrDefault(same => same.Count() > 1) is { } alike ? $"'{alike.First()}' and '{alike.ElementAt(1)}'" : null;
}
