using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Arrays;
using Apache.Arrow.Types;
using Dvr.Numerics;

namespace Dvr.Formats.Parquet;

/// <summary>Adds one row's cell of a column to a block.</summary>
internal delegate void CellWriter(RowBlock block, int row);

/// <summary>Turns the typed columns of Apache Arrow into cells.</summary>
internal static class ArrowCells
{
    private const int BytesOfUuid = 16;

    /// <summary>Why a column of this type cannot be read and what to do about it, or null if it can.</summary>
    public static string? ObstacleTo(IArrowType type) =>
        type switch
        {
            DictionaryType dictionary => ObstacleTo(dictionary.ValueType),
            NumberType or BooleanType or DateType or TimeBasedType or NullType => null,
            StringType or LargeStringType or StringViewType => null,
            Decimal32Type or Decimal64Type or Decimal128Type or Decimal256Type => null,
            FixedSizeBinaryType { ByteWidth: BytesOfUuid } => null,
            NestedType => "holds lists or records; flatten it",
            _ => "holds bytes or intervals; convert it to text or numbers",
        };

    /// <param name="column">The column.</param>
    /// <param name="hasRawTimes">Whether times of day and durations stay in the file's unit, and are not in
    /// days.</param>
    public static CellWriter Of(IArrowArray column, bool hasRawTimes)
    {
        var write = OfPresent(column, hasRawTimes);
        return column.NullCount == 0 ? write : WriteAny;

        void WriteAny(RowBlock block, int row)
        {
            if (column.IsNull(row))
            {
                block.AddEmpty();
            }
            else
            {
                write(block, row);
            }
        }
    }

    private static CellWriter OfPresent(IArrowArray column, bool hasRawTimes) =>
        column switch
        {
            DoubleArray numbers => Doubles(numbers.Values.ToArray()),
            FloatArray numbers => (block, row) => block.AddNumber(TypedCells.Widen(numbers.Values[row])),
            HalfFloatArray numbers => (block, row) => block.AddNumber((double)numbers.Values[row]),
            BooleanArray truths => (block, row) => block.AddCell(truths.GetValue(row) == true ? "true" : "false"),
            StringArray texts => (block, row) => AddText(block, texts.GetBytes(row)),
            LargeStringArray texts => (block, row) => AddText(block, texts.GetBytes(row)),
            StringViewArray texts => (block, row) => AddText(block, texts.GetBytes(row)),
            Date32Array days => (block, row) => block.AddDay(days.Values[row]),
            Date64Array milliseconds => (block, row) => block.AddTime(milliseconds.Values[row] / 1000.0),
            TimestampArray times => Timestamps(times),
            PrimitiveArray<int> times when !hasRawTimes && column.Data.DataType is TimeBasedType type => Days(
                times,
                type
            ),
            PrimitiveArray<long> times when !hasRawTimes && column.Data.DataType is TimeBasedType type => Days(
                times,
                type
            ),
            PrimitiveArray<long> whole => Whole(whole),
            PrimitiveArray<ulong> whole => Whole(whole),
            PrimitiveArray<int> whole => Whole(whole),
            PrimitiveArray<uint> whole => Whole(whole),
            PrimitiveArray<short> whole => Whole(whole),
            PrimitiveArray<ushort> whole => Whole(whole),
            PrimitiveArray<sbyte> whole => Whole(whole),
            PrimitiveArray<byte> whole => Whole(whole),
            DictionaryArray coded => Coded(coded, Of(coded.Dictionary, hasRawTimes)),
            FixedSizeBinaryArray bytes => FixedSize(bytes),
            NullArray => (block, _) => block.AddEmpty(),
            _ => throw new NotSupportedException($"a column has the type {column.Data.DataType.Name}"),
        };

    /// <summary>
    /// A copy is quicker to read than the column, which works out where its values are on every call.
    /// </summary>
    private static CellWriter Doubles(double[] numbers) =>
        [MethodImpl(Jit.Optimize)]
        (block, row) => block.AddNumber(numbers[row]);

    private static void AddText(RowBlock block, ReadOnlySpan<byte> bytes)
    {
        const int MaxOnStack = 256;
        var text = bytes.Length <= MaxOnStack ? stackalloc char[MaxOnStack] : new char[bytes.Length];
        block.AddCell(text[..Encoding.UTF8.GetChars(bytes, text)].Trim());
    }

    /// <summary>A double would lose the last digits of a long id.</summary>
    private static CellWriter Whole<T>(PrimitiveArray<T> column)
        where T : struct, IBinaryInteger<T> =>
        (block, row) =>
        {
            var number = double.CreateTruncating(column.Values[row]);
            if (Math.Abs(number) < 1e15)
            {
                block.AddNumber(number);
            }
            else
            {
                block.AddCell(column.Values[row].ToString(null, CultureInfo.InvariantCulture));
            }
        };

    private static long UnitsInSecond(TimeBasedType type) =>
        type.Unit switch
        {
            TimeUnit.Second => 1,
            TimeUnit.Millisecond => 1000,
            TimeUnit.Microsecond => 1_000_000,
            _ => 1_000_000_000,
        };

    private static CellWriter Days<T>(PrimitiveArray<T> column, TimeBasedType type)
        where T : struct, IBinaryInteger<T>
    {
        var unitsInDay = (double)UnitsInSecond(type) * TimeSpan.SecondsPerDay;
        return (block, row) => block.AddNumber(double.CreateTruncating(column.Values[row]) / unitsInDay);
    }

    /// <summary>
    /// Databases write an infinite time as the largest or the smallest number, which is taken for missing.
    /// </summary>
    private static CellWriter Timestamps(TimestampArray column)
    {
        var units = UnitsInSecond((TimeBasedType)column.Data.DataType);
        return (block, row) =>
        {
            var (seconds, rest) = Math.DivRem(column.Values[row], units);
            var isInfinite = column.Values[row] is long.MaxValue or <= -long.MaxValue;
            block.AddTime(isInfinite ? double.NaN : seconds, rest * TimeSpan.TicksPerSecond / units);
        };
    }

    private static CellWriter Coded(DictionaryArray column, CellWriter writeValue) =>
        column.Indices switch
        {
            PrimitiveArray<int> codes => Coded(codes, writeValue),
            PrimitiveArray<uint> codes => Coded(codes, writeValue),
            PrimitiveArray<short> codes => Coded(codes, writeValue),
            PrimitiveArray<ushort> codes => Coded(codes, writeValue),
            PrimitiveArray<sbyte> codes => Coded(codes, writeValue),
            PrimitiveArray<byte> codes => Coded(codes, writeValue),
            PrimitiveArray<ulong> codes => Coded(codes, writeValue),
            var codes => Coded((PrimitiveArray<long>)codes, writeValue),
        };

    private static CellWriter Coded<T>(PrimitiveArray<T> codes, CellWriter writeValue)
        where T : struct, IBinaryInteger<T> => (block, row) => writeValue(block, int.CreateChecked(codes.Values[row]));

    /// <summary>Decimals of any size, and otherwise UUIDs.</summary>
    private static CellWriter FixedSize(FixedSizeBinaryArray column)
    {
        int? scale = column.Data.DataType switch
        {
            Decimal32Type type => type.Scale,
            Decimal64Type type => type.Scale,
            Decimal128Type type => type.Scale,
            Decimal256Type type => type.Scale,
            _ => null,
        };
        return scale is { } decimals
            ? (block, row) => block.AddCell(DecimalText(new(column.GetBytes(row)), decimals))
            : (block, row) => block.AddCell(new Guid(column.GetBytes(row), bigEndian: true).ToString());
    }

    private static string DecimalText(BigInteger whole, int decimals)
    {
        var digits = BigInteger.Abs(whole).ToString(CultureInfo.InvariantCulture).PadLeft(decimals + 1, '0');
        var text = decimals > 0 ? digits.Insert(digits.Length - decimals, ".") : digits;
        return TypedCells.Unmistakable(whole.Sign < 0 ? "-" + text : text);
    }
}
