using System.Globalization;
using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Cells;

/// <summary>
/// A number that is written with only a minus, digits and a point, and without leading zeros. Its text can be made
/// again from these three parts, so a table need not hold it.
/// </summary>
/// <param name="IsNegative">Whether it has a minus.</param>
/// <param name="Decimals">How many digits follow the point. Without any, there is no point.</param>
/// <param name="Digits">All its digits, as a whole number.</param>
internal readonly record struct PlainNumber(bool IsNegative, int Decimals, long Digits)
{
    public const int MaxDecimals = 22;
    public const int DigitBits = 57;

    /// <summary>Up to this, a whole number is exact as a double.</summary>
    private const long LargestExact = 1L << 53;

    private static ReadOnlySpan<double> PowersOfTen =>
        [
            1,
            1e1,
            1e2,
            1e3,
            1e4,
            1e5,
            1e6,
            1e7,
            1e8,
            1e9,
            1e10,
            1e11,
            1e12,
            1e13,
            1e14,
            1e15,
            1e16,
            1e17,
            1e18,
            1e19,
            1e20,
            1e21,
            1e22,
        ];

    /// <summary>The nearest double.</summary>
    public double Value =>
        Digits <= LargestExact
            ? ValueOf(IsNegative ? 1 : 0, Decimals, Digits)
            : double.Parse(ToString(), CultureInfo.InvariantCulture);

    /// <summary>One division gives the nearest double, as long as both of its operands are exact.</summary>
    [MethodImpl(Jit.Inline)]
    public static double ValueOf(int minuses, int decimals, long digits) =>
        digits / PowersOfTen[decimals] * (1 - (2 * minuses));

    /// <summary>Whether the number is like 1.234, which may also mean 1234.</summary>
    [MethodImpl(Jit.Inline)]
    public static bool MayGroupThousands(int decimals, long digits) =>
        decimals == 3 && digits is >= 1000 and < 1_000_000;

    [MethodImpl(Jit.Inline)]
    public static bool TryParse(ReadOnlySpan<char> text, out PlainNumber number)
    {
        number = default;

        // Signs come at random, and a branch on them would often be mispredicted.
        var isNegative = text is ['-', ..];
        var rest = text[Unsafe.BitCast<bool, byte>(isNegative)..];
        var digits = 0L;
        var point = -1;
        for (var at = 0; at < rest.Length; at++)
        {
            if (char.IsAsciiDigit(rest[at]) && digits < 1L << DigitBits)
            {
                digits = (10 * digits) + (rest[at] - '0');
            }
            else if (rest[at] == '.' && point < 0 && at > 0 && at < rest.Length - 1)
            {
                point = at;
            }
            else
            {
                return false;
            }
        }

        number = new(isNegative, point < 0 ? 0 : rest.Length - 1 - point, digits);
        return rest is not ([] or ['0', not '.', ..]) && number.Decimals <= MaxDecimals && digits < 1L << DigitBits;
    }

    /// <summary>Its readings, given its <see cref="Value"/>. </summary>
    [MethodImpl(Jit.Inline)]
    public WrittenNumber AsWritten(double value) =>
        Decimals switch
        {
            0 => new(value, value),
            _ when MayGroupThousands(Decimals, Digits) => new(value, IsNegative ? -Digits : Digits),
            _ => new(value, double.NaN),
        };

    public override string ToString()
    {
        var digits = Digits.ToString(CultureInfo.InvariantCulture).PadLeft(Decimals + 1, '0');
        var sign = IsNegative ? "-" : "";
        return Decimals == 0
            ? sign + digits
            : string.Concat(sign, digits.AsSpan(..^Decimals), ".", digits.AsSpan(^Decimals..));
    }
}
