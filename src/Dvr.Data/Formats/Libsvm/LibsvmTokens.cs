using System.Runtime.CompilerServices;
using csFastFloat;
using Dvr.Numerics;

namespace Dvr.Formats.Libsvm;

/// <summary>
/// Scans the words and numbers of LIBSVM text in place. The text must end with a line feed. That stops every scan, so
/// the loops need no other check for the end.
/// </summary>
internal static unsafe class LibsvmTokens
{
    /// <summary>A whole number of up to this many digits is exact as a double.</summary>
    public const int MaxExactDigits = 15;

    public static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>Whether this is the end of the line, or the start of a comment.</summary>
    [MethodImpl(Jit.Inline)]
    public static bool EndsRow(byte character) => character is (byte)'\n' or (byte)'#';

    [MethodImpl(Jit.Inline)]
    public static bool EndsWord(byte character) => IsBlank(character) || EndsRow(character);

    [MethodImpl(Jit.Inline)]
    public static byte* SkipBlanks(byte* at)
    {
        while (IsBlank(*at))
        {
            at++;
        }

        return at;
    }

    /// <summary>Joining files with cat leaves their byte-order marks at the start of a line.</summary>
    [MethodImpl(Jit.Inline)]
    public static byte* SkipByteOrderMark(byte* at) => at[0] == 0xEF && at[1] == 0xBB && at[2] == 0xBF ? at + 3 : at;

    public static ReadOnlySpan<byte> WordAt(byte* start)
    {
        var at = start;
        while (!EndsWord(*at))
        {
            at++;
        }

        return new(start, (int)(at - start));
    }

    /// <summary>Appends the digits at this place to <paramref name="number"/>, and returns where they end.</summary>
    [MethodImpl(Jit.Inline)]
    public static byte* ReadDigits(byte* at, ref ulong number)
    {
        var digit = (uint)(*at - '0');
        while (digit < 10)
        {
            number = (number * 10) + digit;
            at++;
            digit = (uint)(*at - '0');
        }

        return at;
    }

    /// <summary>
    /// Returns where the number ends, or null if there is none. Words such as nan and inf are not numbers here.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static byte* ReadNumber(byte* start, byte* textEnd, out double value)
    {
        var firstDigit = *start is (byte)'+' or (byte)'-' ? start + 1 : start;
        var digits = 0UL;
        var point = ReadDigits(firstDigit, ref digits);
        var end = *point == '.' ? ReadDigits(point + 1, ref digits) : point;
        var decimals = end == point ? 0 : (int)(end - point - 1);
        var digitCount = (int)(point - firstDigit) + decimals;
        var hasExponent = (*end | 0x20) == 'e';
        if (digitCount is > 0 and <= MaxExactDigits && !hasExponent)
        {
            // The digits and the power of ten are both exact, so their quotient is rounded correctly.
            var signedDigits = *start == '-' ? -(long)digits : (long)digits;
            value = signedDigits / PowersOfTen[decimals];
            return end;
        }

        value = 0;
        return digitCount > 0 ? ReadAnyNumber(start, textEnd, out value) : null;
    }

    [MethodImpl(Jit.Inline)]
    private static bool IsBlank(byte character) => character is (byte)' ' or (byte)'\t' or (byte)'\r';

    [MethodImpl(MethodImplOptions.NoInlining | Jit.Optimize)]
    private static byte* ReadAnyNumber(byte* start, byte* textEnd, out double value) =>
        FastDoubleParser.TryParseDouble(start, textEnd, out var length, out value) ? start + length : null;
}
