using System.Numerics;
using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Masking;

/// <summary>
/// Writes doubles as integers, which add exactly and in any order. The unit is 2⁻¹⁰⁷⁴, the smallest double. An integer
/// has up to 34 words of 64 bits in two's complement, with the lowest first, and this is a range of those words.
/// </summary>
/// <param name="First">The lowest word. All bits below it must be zero.</param>
/// <param name="End">The word after the highest.</param>
internal readonly record struct FixedPoint(int First, int End) : IPackable<FixedPoint>
{
    /// <summary>So many numbers can be added without overflow.</summary>
    public const int MaxTerms = 1 << HeadroomBits;

    private const int HeadroomBits = 8;
    private const int WordBits = 64;
    private const int FractionBits = 52;
    private const int UnitExponent = -1074;

    /// <summary>This word lies above all finite sums. Its two halves count the infinities of each sign.</summary>
    private const int InfinityWord = 33;

    private const ulong OnePositiveInfinity = 1;
    private const ulong OneNegativeInfinity = 1UL << 32;

    /// <summary>It holds every double.</summary>
    public static FixedPoint Whole { get; } = new(0, InfinityWord + 1);

    /// <summary>It holds every double from about 1e-18 to 1e20 in size.</summary>
    public static FixedPoint Usual { get; } = new(15, 18);

    public int Words => End - First;

    /// <summary>The smallest range that holds both this one and the numbers.</summary>
    [MethodImpl(Jit.Optimize)]
    public FixedPoint WidenedFor(ReadOnlySpan<double> numbers)
    {
        var (first, end) = (First, End);
        foreach (var number in numbers)
        {
            if (!double.IsFinite(number))
            {
                end = Whole.End;
            }
            else if (number != 0)
            {
                var (digits, shift) = Split(number);
                var signBit = shift + BitOperations.Log2(digits) + 1 + HeadroomBits;
                first = Math.Min(first, shift / WordBits);
                end = Math.Max(end, (signBit / WordBits) + 1);
            }
        }

        return new(first, end);
    }

    public bool Holds(FixedPoint other) => First <= other.First && other.End <= End;

    /// <summary>The words of some numbers, which must fit.</summary>
    [MethodImpl(Jit.Optimize)]
    public ulong[] Encode(ReadOnlySpan<double> numbers)
    {
        var words = new ulong[numbers.Length * Words];
        for (var k = 0; k < numbers.Length; k++)
        {
            if (numbers[k] != 0)
            {
                Write(numbers[k], words.AsSpan(k * Words, Words));
            }
        }

        return words;
    }

    /// <summary>
    /// Rounds each integer to the nearest double, and a tie to the even one. It overwrites the words.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public double[] Decode(Span<ulong> words)
    {
        var numbers = new double[words.Length / Words];
        for (var k = 0; k < numbers.Length; k++)
        {
            numbers[k] = Read(words.Slice(k * Words, Words));
        }

        return numbers;
    }

    /// <summary>Adds integers of this width, or subtracts them. A carry out of the highest word is lost.</summary>
    [MethodImpl(Jit.Optimize)]
    public static void Add(Span<ulong> target, ReadOnlySpan<ulong> other, int width, bool subtracts = false)
    {
        // To subtract is to add the inverted bits and 1.
        var inversion = subtracts ? ulong.MaxValue : 0;
        for (var start = 0; start < target.Length; start += width)
        {
            var carry = subtracts ? 1UL : 0;
            for (var k = start; k < start + width; k++)
            {
                var partial = target[k] + (other[k] ^ inversion);
                var sum = partial + carry;
                carry = (partial < target[k] ? 1UL : 0) | (sum < partial ? 1UL : 0);
                target[k] = sum;
            }
        }
    }

    public static FixedPoint Unpack(Unpacker from) => new(from.Int(), from.Int());

    public void Pack(Packer to) => to.Int(First).Int(End);

    /// <summary>The size of a finite number that is not 0, as an odd number of units times a power of two.</summary>
    [MethodImpl(Jit.Inline)]
    private static (ulong Digits, int Shift) Split(double number)
    {
        var bits = BitConverter.DoubleToUInt64Bits(Math.Abs(number));
        var exponent = (int)(bits >> FractionBits);
        var fraction = bits & ((1UL << FractionBits) - 1);
        var digits = exponent == 0 ? fraction : fraction | (1UL << FractionBits);
        var zeros = BitOperations.TrailingZeroCount(digits);
        return (digits >> zeros, Math.Max(0, exponent - 1) + zeros);
    }

    [MethodImpl(Jit.Inline)]
    private static void Negate(Span<ulong> integer)
    {
        var carry = 1UL;
        foreach (ref var word in integer)
        {
            word = ~word + carry;
            carry = word == 0 ? carry : 0;
        }
    }

    [MethodImpl(Jit.Optimize)]
    private void Write(double number, Span<ulong> integer)
    {
        // NaN counts as both infinities, whose sum is NaN too.
        if (!double.IsFinite(number))
        {
            integer[^1] = (number < 0 ? 0 : OnePositiveInfinity) + (number > 0 ? 0 : OneNegativeInfinity);
            return;
        }

        var (digits, shift) = Split(number);
        var word = (shift / WordBits) - First;
        var high = Math.BigMul(digits, 1UL << (shift % WordBits), out integer[word]);
        if (high != 0)
        {
            integer[word + 1] = high;
        }

        if (number < 0)
        {
            Negate(integer);
        }
    }

    [MethodImpl(Jit.Optimize)]
    private double Read(Span<ulong> integer)
    {
        var finite = End == Whole.End ? integer[..^1] : integer;
        var isNegative = (long)finite[^1] < 0;

        // A negative sum has borrowed 1 from the word above it.
        var infinities = End == Whole.End ? integer[^1] + (isNegative ? 1UL : 0) : 0;
        if (infinities != 0)
        {
            var positive = infinities % OneNegativeInfinity > 0 ? double.PositiveInfinity : 0;
            return positive + (infinities >= OneNegativeInfinity ? double.NegativeInfinity : 0);
        }

        if (isNegative)
        {
            Negate(finite);
        }

        return isNegative ? -Round(finite) : Round(finite);
    }

    [MethodImpl(Jit.Optimize)]
    private double Round(ReadOnlySpan<ulong> size)
    {
        const int ExtraBits = WordBits - FractionBits - 1;
        const ulong Half = 1UL << (ExtraBits - 1);

        var top = size.Length - 1;
        while (top >= 0 && size[top] == 0)
        {
            top--;
        }

        if (top < 0)
        {
            return 0;
        }

        var zeros = BitOperations.LeadingZeroCount(size[top]);
        var fromNext = Math.BigMul(top > 0 ? size[top - 1] : 0, 1UL << zeros, out var restOfNext);
        var leading = (size[top] << zeros) | fromNext;
        var digits = leading >> ExtraBits;
        var extra = leading & ((2 * Half) - 1);
        var roundsUp =
            extra > Half
            || (
                extra == Half
                && (digits % 2 == 1 || restOfNext != 0 || size[..Math.Max(0, top - 1)].ContainsAnyExcept(0UL))
            );
        var exponent = UnitExponent + (WordBits * (First + top)) - zeros + ExtraBits;
        return Math.ScaleB((long)digits + (roundsUp ? 1 : 0), exponent);
    }
}
