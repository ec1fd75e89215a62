using System.Globalization;

namespace Dvr.Text;

/// <summary>Formats numbers and users' text for people to read.</summary>
internal static class TextFormat
{
    /// <summary>Replaces every control character, so that a terminal cannot take a user's text for a command.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) || ReordersText(letter) ? '\uFFFD' : letter));

    /// <summary>A number with its noun, such as "1 row" or "2,000 rows".</summary>
    public static string Count(double count, string singular, string? plural = null)
    {
        var noun = count == 1 ? singular : plural ?? singular + "s";
        return Invariant($"{count:#,0.##} {noun}");
    }

    /// <summary>About three digits, with an exponent where the number is far from 1.</summary>
    public static string Brief(double number) =>
        Math.Abs(number) switch
        {
            0 or (>= 1e-3 and < 1e3) => Invariant($"{number:G3}"),
            >= 1e3 and < 1e5 => Invariant($"{number:N0}"),
            _ => Invariant($"{number:0.##e0}"),
        };

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 10 => Invariant($"{seconds:0.0#} s"),
            < 120 => Invariant($"{seconds:F0} s"),
            < 7200 => Invariant($"{seconds / 60:F0} min"),
            _ => Invariant($"{seconds / 3600:F1} h"),
        };

    /// <summary>
    /// Lines up a table. The first two columns are words and go to the left. The rest go to the right.
    /// </summary>
    public static string Table(IReadOnlyList<string[]> rows) => string.Join('\n', TableLines(rows, wordColumns: 2));

    public static IEnumerable<string> TableLines(IReadOnlyList<string[]> rows, int wordColumns)
    {
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToArray();
        return rows.Select(row => string.Join("  ", row.Select(Pad)).TrimEnd());

        string Pad(string cell, int column) =>
            column < wordColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
    }

    /// <summary>So many significant digits, with their trailing zeros. Null gives the empty string.</summary>
    public static string Digits(double? number, int digits)
    {
        if (number is not { } known || known == 0 || !double.IsFinite(known))
        {
            return Invariant($"{number}");
        }

        var scientific = known.ToString($"0.{new string('0', digits - 1)}e0", CultureInfo.InvariantCulture);
        var exponent = int.Parse(scientific.Split('e')[1], CultureInfo.InvariantCulture);
        var decimals = Math.Max(0, digits - 1 - exponent);
        return exponent is < -4 or > 8
            ? scientific
            : known.ToString(Invariant($"F{decimals}"), CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// At least so many significant digits, and more if it takes more to reach the first digit of the number's standard
    /// error. Otherwise the two ends of a narrow interval would look alike.
    /// </summary>
    public static string DigitsDownToError(double number, int minDigits, double? standardError)
    {
        const int MaxDigits = 12;
        if (standardError is not > 0)
        {
            return Digits(number, minDigits);
        }

        var firstPlace = Math.Floor(Math.Log10(Math.Abs(number)));
        var lastPlace = Math.Floor(Math.Log10(standardError.Value));
        var digits = (int)(firstPlace - lastPlace + 1);
        return Digits(number, Math.Clamp(digits, minDigits, MaxDigits));
    }

    /// <summary>The characters that change the direction of text, or break its line.</summary>
    private static bool ReordersText(char letter) =>
        letter is '\u061C' or '\u200E' or '\u200F' or (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
}
