using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Dvr.Numerics;

namespace Dvr.Formats.Libsvm;

/// <summary>
/// Reads the commonest kind of LIBSVM entry, such as <c>4711:0.25</c> or <c>7:1</c>, with no loop over its digits. The
/// length of such a loop changes from entry to entry, and the processor's wrong guesses cost more than the digits do.
/// </summary>
internal static unsafe class ShortEntry
{
    /// <summary>How many bytes may be read from the start of an entry.</summary>
    public const int Reach = 32;

    /// <summary>So many digits fit a 64-bit word. Neither the index nor the whole part may have more.</summary>
    private const int WordBytes = sizeof(ulong);

    /// <summary>Returns where the entry ends, or null if it is of another kind and needs the general reader.</summary>
    [MethodImpl(Jit.Inline)]
    public static byte* Read(byte* start, out long index, out double value)
    {
        index = 0;
        value = 0;
        var stops = NonDigits(start) | (NonDigits(start + Vector128<byte>.Count) << Vector128<byte>.Count);
        var colon = TakeFirst(ref stops);
        if (colon is 0 or > WordBytes || start[colon] != ':')
        {
            return null;
        }

        var point = TakeFirst(ref stops);
        var wholeDigits = point - colon - 1;
        if (wholeDigits is 0 or > WordBytes)
        {
            return null;
        }

        var end = point;
        var decimals = 0;
        var digits = Digits(start + colon + 1, wholeDigits);
        if (start[point] == '.')
        {
            end = TakeFirst(ref stops);
            decimals = end - point - 1;
            if (decimals == 0 || wholeDigits + decimals > LibsvmTokens.MaxExactDigits)
            {
                return null;
            }

            digits = (digits * (long)LibsvmTokens.PowersOfTen[decimals]) + ManyDigits(start + point + 1, decimals);
        }

        // The digits and the power of ten are both exact, so their quotient is rounded correctly.
        value = digits / LibsvmTokens.PowersOfTen[decimals];
        index = Digits(start, colon);
        return LibsvmTokens.EndsWord(start[end]) ? start + end : null;
    }

    /// <summary>Has a bit for each of 16 bytes, which is set unless that byte is a digit.</summary>
    [MethodImpl(Jit.Inline)]
    private static uint NonDigits(byte* at)
    {
        var digits = Vector128.Load(at) - Vector128.Create((byte)'0');
        return Vector128.GreaterThan(digits, Vector128.Create((byte)9)).ExtractMostSignificantBits();
    }

    /// <summary>Clears the lowest bit that is set, and returns its position. With none set, that is 32.</summary>
    [MethodImpl(Jit.Inline)]
    private static int TakeFirst(ref uint bits)
    {
        var position = BitOperations.TrailingZeroCount(bits);
        bits &= bits - 1;
        return position;
    }

    /// <summary>The number that one to sixteen digits spell.</summary>
    [MethodImpl(Jit.Inline)]
    private static long ManyDigits(byte* at, int count)
    {
        var leading = count - WordBytes;
        return leading <= 0 ? Digits(at, count) : (Digits(at, leading) * 100_000_000) + Digits(at + leading, WordBytes);
    }

    /// <summary>The number that one to eight digits spell.</summary>
    [MethodImpl(Jit.Inline)]
    private static long Digits(byte* at, int count)
    {
        // The shift drops the bytes after the digits, and puts zeros before them.
        var text = BinaryPrimitives.ReadUInt64LittleEndian(new ReadOnlySpan<byte>(at, WordBytes));
        var ones = (text << (8 * (WordBytes - count))) & 0x0F0F_0F0F_0F0F_0F0F;

        // Each step joins neighbours: single digits into pairs, pairs into fours, and fours into the number.
        var pairs = ((ones * 10) + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
        var fours = ((pairs * 100) + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
        return (uint)((fours * 10_000) + (fours >> 32));
    }
}
