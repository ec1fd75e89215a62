using Dvr.Schemas;

namespace Dvr.Output;

/// <summary>
/// Finds labels and categories that are read as they are written, but look like mistakes in the file.
/// </summary>
internal static class SchemaWarnings
{
    private const int ManyCategories = 20;

    public static IEnumerable<string> About(Schema schema)
    {
        const string Differ = "differ only in case or punctuation";
        if (FindLookalikes(schema.Classes) is { } labels)
        {
            yield return $"the labels {labels} {Differ}, and are separate classes.";
        }

        foreach (var column in (schema.Features as TableFeatures)?.Columns ?? [])
        {
            var allHaveDigits = column.Categories.All(value => value.Length == 0 || value.Any(char.IsAsciiDigit));
            if (column.Categories.Count > ManyCategories && allHaveDigits)
            {
                yield return $"column '{column.Name}' is read as text, though all its values have digits; "
                    + "if they are amounts, remove the units.";
            }
            else if (FindLookalikes(column.Categories) is { } values)
            {
                yield return $"in column '{column.Name}', {values} {Differ}, and are separate features.";
            }
        }
    }

    /// <summary>Quotes the first two words that have the same letters and digits, or returns null.</summary>
    private static string? FindLookalikes(IEnumerable<string> values)
    {
        var words = values.Where(value => value.Any(char.IsLetter));
        var groups = words.GroupBy(WithoutPunctuation, StringComparer.OrdinalIgnoreCase);
        var alike = groups.FirstOrDefault(group => group.Count() > 1);
        return alike is null ? null : $"'{alike.First()}' and '{alike.ElementAt(1)}'";
    }

    /// <summary>Signs stay, since they tell values such as A+ and A- apart.</summary>
    private static string WithoutPunctuation(string value) =>
        string.Concat(value.Where(letter => char.IsLetterOrDigit(letter) || letter is '+' or '-' or '<' or '>'));
}
