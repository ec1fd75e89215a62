using System.Globalization;

namespace Dvr.Cells;

/// <summary>A row's label. It is a number, however that was spelled, or a word, or missing.</summary>
/// <param name="Number">The number, or NaN for a word or a missing label.</param>
/// <param name="Word">The text, for a word or for a code with leading zeros.</param>
internal readonly record struct Label(double Number, string? Word = null)
{
    public static Label Missing { get; } = new(double.NaN);

    public bool IsNumber => !double.IsNaN(Number);

    public bool IsMissing => Word is null && !IsNumber;

    /// <summary>The label's one spelling as a class name. Adding zero turns −0 into 0.</summary>
    public string Name => Word ?? (Number + 0.0).ToString("R", CultureInfo.InvariantCulture);

    public static Label FromWord(string word) => new(double.NaN, word);

    /// <summary>The label that a user means by this text.</summary>
    public static Label Of(string text)
    {
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        return isNumber && double.IsFinite(number) ? Of(number, text) : FromWord(text);
    }

    /// <summary>A code with leading zeros keeps them in its class name, and is still a number to fit.</summary>
    public static Label Of(double number, ReadOnlySpan<char> text)
    {
        var hasLeadingZero = text is ['0', _, ..] && !text.ContainsAnyExceptInRange('0', '9');
        return new(number, hasLeadingZero ? text.ToString() : null);
    }

    /// <summary>Numbers come first, in order of size. Words follow in ordinal order.</summary>
    public static int Compare(Label left, Label right)
    {
        if (left.IsNumber != right.IsNumber)
        {
            return left.IsNumber ? -1 : 1;
        }

        var byNumber = left.Number.CompareTo(right.Number);
        return byNumber != 0 ? byNumber : string.CompareOrdinal(left.Word, right.Word);
    }
}
