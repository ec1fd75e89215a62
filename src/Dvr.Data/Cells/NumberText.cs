using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Dvr.Numerics;

namespace Dvr.Cells;

/// <summary>A number as a cell has it, before it is known which decimal mark the file uses.</summary>
/// <param name="WithPoint">Its value if the decimal mark is a point, or NaN if it cannot be read so.</param>
/// <param name="WithComma">The same for a comma.</param>
/// <param name="Unit">Its currency or unit, if it has one.</param>
internal readonly record struct WrittenNumber(double WithPoint, double WithComma, string? Unit = null)
{
    /// <summary>Whether it has two values, as 1,234 has.</summary>
    public bool IsAmbiguous => Math.Abs(WithPoint - WithComma) > 0;

    /// <summary>The mark that it can only be read with, or Auto.</summary>
    public DecimalMark ProvenMark =>
        (WithPoint, WithComma) switch
        {
            (_, double.NaN) => DecimalMark.Point,
            (double.NaN, _) => DecimalMark.Comma,
            _ => DecimalMark.Auto,
        };

    /// <summary>Its value. The mark matters only if it is ambiguous.</summary>
    public double Under(DecimalMark mark)
    {
        var takesComma = double.IsNaN(WithPoint) || (mark == DecimalMark.Comma && !double.IsNaN(WithComma));
        return takesComma ? WithComma : WithPoint;
    }
}

/// <summary>Reads numbers as people write them, such as 1.5, $1,234.56, 1.234,56 €, (12.50), 12% and 70 kg.</summary>
internal static partial class NumberText
{
    /// <summary>A whole number of this many digits, and its power of ten, are exact as doubles.</summary>
    private const int MaxExactDigits = 15;

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    public static bool TryParse(ReadOnlySpan<char> text, out WrittenNumber number) =>
        TryParseShort(text, out number) || TryParseBare(text, out number) || TryParseAmount(text, out number);

    /// <summary>Whether the text is a code with leading zeros, such as the postcode 07330.</summary>
    public static bool IsCode(ReadOnlySpan<char> text) =>
        text is ['0', _, ..] && !text.ContainsAnyExceptInRange('0', '9');

    /// <summary>The quick way for the most common numbers, which have only a minus, digits and a point.</summary>
    [MethodImpl(Jit.Optimize)]
    public static bool TryParseShort(ReadOnlySpan<char> text, out WrittenNumber number)
    {
        number = default;
        // Signs come at random, and a branch on them would often be mispredicted.
        var signLength = text.IsEmpty ? 0 : Unsafe.BitCast<bool, byte>(text[0] == '-');
        var digits = text[signLength..];
        if (digits.Length is 0 or > MaxExactDigits)
        {
            return false;
        }

        var whole = 0L;
        var point = -1;
        for (var at = 0; at < digits.Length; at++)
        {
            if (char.IsAsciiDigit(digits[at]))
            {
                whole = (10 * whole) + (digits[at] - '0');
            }
            else if (digits[at] == '.' && point < 0 && digits.Length > 1)
            {
                point = at;
            }
            else
            {
                return false;
            }
        }

        var withoutPoint = (double)whole * (1 - (2 * signLength));
        if (point < 0)
        {
            number = new(withoutPoint, withoutPoint);
            return true;
        }

        var decimals = digits.Length - 1 - point;
        var mayGroupThousands = decimals == 3 && point is >= 1 and <= 3 && digits[0] != '0';
        number = new(withoutPoint / PowersOfTen[decimals], mayGroupThousands ? withoutPoint : double.NaN);
        return true;
    }

    /// <summary>Reads any number that has no unit and no brackets.</summary>
    private static bool TryParseBare(ReadOnlySpan<char> text, out WrittenNumber number)
    {
        number = default;
        if (text is not [.., >= '0' and <= '9' or '.' or ','] || char.IsLetter(text[0]))
        {
            return false;
        }

        var withPoint = CellText.Parse(text, decimalMark: '.', groupMark: ',');
        var isLongWithPoint = !double.IsNaN(withPoint) && text.Length > 12 && text.Contains('.');
        var withComma = isLongWithPoint ? double.NaN : CellText.Parse(text, decimalMark: ',', groupMark: '.');
        if (double.IsNaN(withPoint) && double.IsNaN(withComma))
        {
            if (!text.Contains(',') || !IndianGroups().IsMatch(text))
            {
                return false;
            }

            withPoint = double.Parse(text, NumberStyles.Number, CultureInfo.InvariantCulture);
        }

        // Nobody groups thousands before an exponent, so such a number has one value. It says nothing about the others.
        if (text.ContainsAny('e', 'E'))
        {
            var value = new WrittenNumber(withPoint, withComma).Under(
                text.Contains(',') ? DecimalMark.Comma : DecimalMark.Point
            );
            withPoint = value;
            withComma = value;
        }

        number = new(withPoint, withComma);
        return true;
    }

    private static bool TryParseAmount(ReadOnlySpan<char> text, out WrittenNumber number)
    {
        number = default;
        var firstDigit = text.IndexOfAnyInRange('0', '9');
        if (firstDigit < 0)
        {
            return TryParseAccountingZero(text, out number);
        }

        // The unit may end with a digit, as m2 does.
        var end = (text is [.., 'm', '2' or '3'] ? text[..^1] : text).LastIndexOfAnyInRange('0', '9') + 1;
        var hasLeadingPoint = text[..firstDigit] is [.., not (>= 'A' and <= 'z'), '.'] or ['.'];
        var start = hasLeadingPoint ? firstDigit - 1 : firstDigit;
        if (end <= start || IsCode(text[start..end]) || Affixes.Of(text[..start], text[end..]) is not { } affixes)
        {
            return false;
        }

        if (!TryParseShort(text[start..end], out var bare) && !TryParseBare(text[start..end], out bare))
        {
            return false;
        }

        number = new(affixes.Sign * bare.WithPoint, affixes.Sign * bare.WithComma, affixes.Unit);
        return true;
    }

    /// <summary>Excel's accounting format writes zero as a currency and a dash.</summary>
    private static bool TryParseAccountingZero(ReadOnlySpan<char> text, out WrittenNumber number)
    {
        var currency = text.Count('-') == 1 ? Units.Currency(text.Trim('-').Trim()) : null;
        number = new(0, 0, currency);
        return currency is not null && !char.IsLetter(currency[^1]);
    }

    /// <summary>In India, a hundred thousand is written as 1,00,000.</summary>
    [GeneratedRegex(@"^-?[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}(\.[0-9]+)?$")]
    private static partial Regex IndianGroups();

    /// <summary>What stands before and after the digits of an amount.</summary>
    private readonly record struct Affixes(int Sign, string? Unit)
    {
        /// <summary>
        /// It is null unless they are at most one sign or pair of brackets, and one currency or unit.
        /// </summary>
        public static Affixes? Of(ReadOnlySpan<char> before, ReadOnlySpan<char> after)
        {
            var brackets = before.Count('(');
            var minuses = before.Count('-') + before.Count('−') + after.Count('-');
            var signs = brackets + minuses + before.Count('+');
            if (signs > 1 || after.Count(')') != brackets)
            {
                return null;
            }

            const string Around = "()-−+ \u00A0\u202F";
            var prefix = before.Trim(Around);
            var suffix = after.Trim(Around);
            var sign = brackets + minuses > 0 ? -1 : 1;
            if (after.ContainsAny('+', '(') || before.Contains(')'))
            {
                return null;
            }

            if (prefix.IsEmpty && suffix.IsEmpty)
            {
                // A dash after a whole number more likely marks an open range, and brackets need no such care.
                return brackets == 1 ? new(sign, null) : null;
            }

            // In USD-12 and 12-day, the dash joins two parts of a name.
            var isHyphenated = before is [.., >= 'A' and <= 'z', '-'] || after is ['-', >= 'A' and <= 'z', ..];
            if (isHyphenated || (!prefix.IsEmpty && !suffix.IsEmpty))
            {
                return null;
            }

            var unit = prefix.IsEmpty ? Units.AfterNumber(suffix, char.IsWhiteSpace(after[0])) : Units.Currency(prefix);
            return unit is null ? null : new(sign, unit);
        }
    }
}
