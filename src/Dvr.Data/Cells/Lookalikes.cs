namespace Dvr.Cells;

/// <summary>Finds values that are read as different, but look like two spellings of one.</summary>
internal static class Lookalikes
{
    /// <summary>Quotes the first two words that have the same letters and digits, or returns null.</summary>
    public static string? Find(IEnumerable<string> values)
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
