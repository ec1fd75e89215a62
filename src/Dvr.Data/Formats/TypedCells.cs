using System.Globalization;
using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Numerics;

namespace Dvr.Formats;

/// <summary>Gives the text of typed values, for messages, categories and digests.</summary>
internal static class TypedCells
{
    /// <summary>The first and the last day that a date can have, counted from 1970.</summary>
    public const int FirstDay = -719_162;
    public const int LastDay = 2_932_896;

    /// <summary>The number that a float is written as, such as 0.1 and not 0.10000000149.</summary>
    public static double Widen(float number)
    {
        Span<char> text = stackalloc char[32];
        var isWhole = float.IsInteger(number) && Math.Abs(number) < 1 << 24;
        return
            !isWhole
            && float.IsFinite(number)
            && number.TryFormat(text, out var length, provider: CultureInfo.InvariantCulture)
            ? double.Parse(text[..length], CultureInfo.InvariantCulture)
            : number;
    }

    public static string Of(object? value) =>
        value switch
        {
            null => "",
            string text => text.Trim(),
            ReadOnlyMemory<char> text => text.Span.Trim().ToString(),
            bool truth => truth ? "true" : "false",
            double or float or decimal => Unmistakable(Invariant($"{value}")),
            DateTime time => time.ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
            DateTimeOffset time => Of(time.UtcDateTime),
            DateOnly day => day.ToString("O", CultureInfo.InvariantCulture),
            TimeSpan duration => Of(duration.TotalDays),
            _ => Invariant($"{value}"),
        };

    /// <summary>
    /// With an exponent, 1.234 cannot be read as 1234, and it says nothing about numbers in text cells.
    /// </summary>
    public static string Unmistakable(string number) =>
        number.Contains('.', StringComparison.Ordinal) && !number.Contains('E', StringComparison.Ordinal)
            ? number + "E0"
            : number;
}

/// <summary>A number or a date that does not fit into the four bytes of a cell.</summary>
/// <param name="parts">The sign, decimals and digits of a number that was text, or else one of two marks.</param>
/// <param name="value">Its value, which is slow to work out from many digits.</param>
internal readonly struct LongCell(long parts, double value)
{
    private const int Shift = PlainNumber.DigitBits;
    private const long TypedNumber = -1;
    private const long TypedDay = -2;

    public double Day => parts == TypedDay ? value : double.NaN;

    private PlainNumber Written =>
        new(IsNegative: parts < 0, Decimals: (int)(parts >> Shift) & 31, parts & ((1L << Shift) - 1));

    public static LongCell Of(PlainNumber plain) =>
        new((plain.IsNegative ? long.MinValue : 0) | ((long)plain.Decimals << Shift) | plain.Digits, plain.Value);

    public static LongCell OfNumber(double number) => new(TypedNumber, number);

    public static LongCell OfDay(double days) => new(TypedDay, days);

    /// <summary>
    /// A number of so many digits cannot be read in two ways. It is NaN for a date, and for one that is too large.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public double ClearNumber(out bool hasPoint)
    {
        hasPoint = parts != TypedNumber && ((parts >> Shift) & 31) > 0;
        return parts != TypedDay && Math.Abs(value) <= Limits.Magnitude ? value : double.NaN;
    }

    public bool TryNumber(out WrittenNumber number)
    {
        number = parts is TypedNumber or TypedDay ? new(value, value) : Written.AsWritten(value);
        return parts != TypedDay;
    }

    public override string ToString() =>
        parts switch
        {
            TypedNumber => TypedCells.Of(value),
            TypedDay => TypedCells.Of(DateTime.UnixEpoch.AddDays(value)),
            _ => Written.ToString(),
        };
}
