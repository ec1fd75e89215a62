using System.Globalization;

namespace Dvr.Datasets;

/// <summary>A row's label: a number, however it was spelled, or a word, or missing.</summary>
internal readonly record struct Label(double Number, string? Word = null)
{
    public static Label Missing { get; } = new(double.NaN);

    public bool IsMissing => Word is null && double.IsNaN(Number);

    /// <summary>The one spelling of the label. Adding zero turns −0 into 0.</summary>
    public string Name => Word ?? (Number + 0.0).ToString("R", CultureInfo.InvariantCulture);

    /// <summary>The label that a user means by this text.</summary>
    public static Label Of(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? Of(number, text)
            : new(double.NaN, text);

    /// <summary>A code with leading zeros keeps them as a class name, and is still a number to fit.</summary>
    public static Label Of(double number, ReadOnlySpan<char> text) =>
        new(number, text is ['0', _, ..] && !text.ContainsAnyExceptInRange('0', '9') ? text.ToString() : null);

    /// <summary>Numbers in order of size, then words in ordinal order.</summary>
    public static int Compare(Label left, Label right) =>
        (double.IsNaN(left.Number), left.Number).CompareTo((double.IsNaN(right.Number), right.Number)) is not 0 and var sign
            ? sign
            : string.CompareOrdinal(left.Word, right.Word);
}
