using System.Globalization;

namespace Dvr.Tables;

/// <summary>What the text of a table's cell means.</summary>
internal static class Cell
{
    private const int LongestNumber = 400;

    private static readonly string[] MissingMarks = ["", "NA", "N/A", "#N/A", "?", "null", "NaN"];

    public static bool IsMissing(ReadOnlySpan<char> text)
    {
        foreach (var mark in MissingMarks)
        {
            if (text.Equals(mark, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The number under each decimal mark, or NaN where the text is not one.</summary>
    public static (double WithPoint, double WithComma) Readings(ReadOnlySpan<char> text) => (Read(text, '.', ','), Read(text, ',', '.'));

    public static bool IsNumber(ReadOnlySpan<char> text) => !double.IsNaN(Number(text, DecimalMark.Point));

    /// <summary>The number, or NaN. The mark counts only where the text can be read both ways.</summary>
    public static double Number(ReadOnlySpan<char> text, DecimalMark mark)
    {
        var (first, second) = mark == DecimalMark.Comma ? (',', '.') : ('.', ',');
        var number = Read(text, first, second);
        return double.IsNaN(number) ? Read(text, second, first) : number;
    }

    /// <summary>Thousands may be set off by the other mark, a space or an apostrophe, but only in true groups of three.</summary>
    private static double Read(ReadOnlySpan<char> text, char mark, char group)
    {
        if (text.Length is 0 or > LongestNumber || !(char.IsAsciiDigit(text[^1]) || text[^1] == mark))
        {
            return double.NaN;
        }

        Span<char> plain = stackalloc char[text.Length];
        var (length, digits, grouped, whole) = (0, 0, false, true);
        for (var k = 0; k <= text.Length; k++)
        {
            var character = k == text.Length ? '\0' : text[k];
            var isGroup = character == group || character is ' ' or '\u00A0' or '\u202F' or '\'' or '’';
            if (char.IsAsciiDigit(character))
            {
                digits++;
            }
            else if (isGroup ? !whole || (grouped ? digits != 3 : digits is 0 or > 3 || plain[length - digits] == '0') : whole && grouped && digits != 3)
            {
                return double.NaN;
            }
            else
            {
                (grouped, whole, digits) = (grouped || isGroup, whole && (isGroup || (k == 0 && character != mark)), 0);
            }

            if (!isGroup && k < text.Length)
            {
                plain[length++] = character == mark ? '.' : character == '−' ? '-' : character;
            }
        }

        return double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
    }
}
