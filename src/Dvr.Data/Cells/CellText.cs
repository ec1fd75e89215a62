using System.Globalization;

namespace Dvr.Cells;

/// <summary>
/// Reads plain numbers and the usual marks of a missing cell. The literal rules read cells by these alone,
/// so they must not change.
/// </summary>
internal static class CellText
{
    private const int MaxNumberLength = 400;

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

    public static bool IsNumber(ReadOnlySpan<char> text) => !double.IsNaN(Number(text, DecimalMark.Point));

    /// <summary>
    /// The decimal mark that the text proves, or Auto if it is a number under both marks or under neither.
    /// </summary>
    public static DecimalMark ProvenMark(ReadOnlySpan<char> text)
    {
        var readsWithPoint = !double.IsNaN(Parse(text, decimalMark: '.', groupMark: ','));
        var readsWithComma = !double.IsNaN(Parse(text, decimalMark: ',', groupMark: '.'));
        if (readsWithPoint == readsWithComma)
        {
            return DecimalMark.Auto;
        }

        return readsWithPoint ? DecimalMark.Point : DecimalMark.Comma;
    }

    /// <summary>The number, or NaN. The mark matters only where the text can be read both ways.</summary>
    public static double Number(ReadOnlySpan<char> text, DecimalMark mark)
    {
        var preferred = mark == DecimalMark.Comma ? ',' : '.';
        var other = mark == DecimalMark.Comma ? '.' : ',';
        var number = Parse(text, decimalMark: preferred, groupMark: other);
        return double.IsNaN(number) ? Parse(text, decimalMark: other, groupMark: preferred) : number;
    }

    /// <summary>
    /// Thousands may be set off by the group mark, a space or an apostrophe, but only in true groups of three.
    /// </summary>
    public static double Parse(ReadOnlySpan<char> text, char decimalMark, char groupMark)
    {
        if (text.Length is 0 or > MaxNumberLength || !(char.IsAsciiDigit(text[^1]) || text[^1] == decimalMark))
        {
            return double.NaN;
        }

        // The text is copied without its group marks, and with a point as its decimal mark.
        Span<char> plain = stackalloc char[text.Length];
        var length = 0;
        var digitsInRun = 0;
        var hasGroups = false;
        var isInWholePart = true;
        foreach (var character in text)
        {
            if (char.IsAsciiDigit(character))
            {
                digitsInRun++;
                plain[length++] = character;
                continue;
            }

            if (character == groupMark || character is ' ' or '\u00A0' or '\u202F' or '\'' or '’')
            {
                var isFirstGroup = !hasGroups && digitsInRun is >= 1 and <= 3 && plain[length - digitsInRun] != '0';
                var isLaterGroup = hasGroups && digitsInRun == 3;
                if (!isInWholePart || !(isFirstGroup || isLaterGroup))
                {
                    return double.NaN;
                }

                hasGroups = true;
                digitsInRun = 0;
                continue;
            }

            if (isInWholePart && hasGroups && digitsInRun != 3)
            {
                return double.NaN;
            }

            var isLeadingSign = length == 0 && character != decimalMark;
            isInWholePart &= isLeadingSign;
            digitsInRun = 0;
            plain[length++] = character switch
            {
                _ when character == decimalMark => '.',
                '−' => '-',
                _ => character,
            };
        }

        if (isInWholePart && hasGroups && digitsInRun != 3)
        {
            return double.NaN;
        }

        var isNumber = double.TryParse(
            plain[..length],
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var number
        );
        return isNumber ? number : double.NaN;
    }
}
