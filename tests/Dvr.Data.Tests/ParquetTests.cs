using Apache.Arrow;
using Apache.Arrow.Types;
using Compression = ParquetSharp.Compression;
using TimeUnit = Apache.Arrow.Types.TimeUnit;

namespace Dvr.Tests;

public class ParquetTests : ReaderTest
{
    private static readonly int[] Numbers = [.. Enumerable.Range(0, 30).Select(row => row * 7 % 23)];
    private static readonly IArrowArray Labels = TableFiles.ArrayOf([
        .. Numbers.Select(number => (object?)(number % 3 == 0)),
    ]);
    private static readonly IArrowArray Plain = Doubles(number => number);

    [Fact]
    public void Numbers_of_every_type_and_under_every_compression_are_the_same()
    {
        var expected = TrainOn(Doubles(number => number / 4.0));
        IArrowArray[] others =
        [
            new HalfFloatArray.Builder().AppendRange(Numbers.Select(number => (Half)(number / 4.0))).Build(),
            new FloatArray.Builder().AppendRange(Numbers.Select(number => number / 4f)).Build(),
            new Decimal128Array.Builder(new(38, 30))
                .AppendRange(Numbers.Select(number => Invariant($"{number / 4.0}")))
                .Build(),
        ];

        Assert.All(others, column => AssertSameModel(expected, TrainOn(column)));
        Assert.All([Compression.Lz4Hadoop, Compression.Lz4, Compression.Brotli], codec =>
            AssertSameModel(
                expected,
                Train(
                    TableFiles.Parquet([("x", Doubles(number => number / 4.0)), ("y", Labels)], configure: file =>
                        file.Compression(codec)
                    )
                )
            )
        );
    }

    [Fact]
    public void Times_of_day_and_durations_are_days_in_every_unit()
    {
        IArrowArray[] hours =
        [
            new Time32Array.Builder(TimeUnit.Millisecond)
                .AppendRange(Numbers.Select(number => number * 3_600_000))
                .Build(),
            new Time64Array.Builder(TimeUnit.Nanosecond)
                .AppendRange(Numbers.Select(number => number * 3_600_000_000_000))
                .Build(),
            new DurationArray.Builder(DurationType.Second)
                .AppendRange(Numbers.Select(number => number * 3600L))
                .Build(),
        ];

        var expected = EstimateOf(TrainOn(Doubles(number => number / 24.0)), "x");
        Assert.All(hours, column => Assert.Equal(expected, EstimateOf(TrainOn(column), "x")));
    }

    [Fact]
    public void An_infinite_date_is_missing()
    {
        var days = new Int32Array.Builder()
            .AppendRange(Numbers.Select(number => number == 7 ? int.MaxValue : number))
            .Build();
        var dates = new Date32Array(days.ValueBuffer, ArrowBuffer.Empty, days.Length, nullCount: 0, offset: 0);

        AssertSameModel(TrainOn(Doubles(number => number == 7 ? double.NaN : number)), TrainOn(dates));
    }

    [Fact]
    public void The_index_of_pandas_is_left_out_unless_it_is_named()
    {
        var file = TableFiles.Parquet(
            [("x", Plain), ("y", Labels), ("wave", Doubles(number => number % 2))],
            metadata: new() { ["pandas"] = """{"index_columns": ["wave"]}""" }
        );

        Assert.Equal(["x"], Train(file).Model.FeatureNames);
        Assert.Equal(["x", "wave"], Train(file, new() { Numeric = ["wave"] }).Model.FeatureNames);
    }

    [Fact]
    public void A_page_with_a_wrong_checksum_is_refused_and_an_ignored_column_is_never_decoded()
    {
        const double Mark = 12345.678;
        var file = TableFiles.Parquet(
            [("x", Plain), ("y", Labels), ("spoilt", Doubles(number => Mark + number))],
            configure: file => file.Compression(Compression.Uncompressed).DisableStatistics().EnablePageChecksum()
        );
        file[file.AsSpan().IndexOf(BitConverter.GetBytes(Mark))] ^= 1;

        Refusal.Says("checksum", () => Train(file));
        AssertSameModel(TrainOn(Plain), Train(file, new() { Ignore = ["spoilt"] }));
    }

    [Fact]
    public void A_column_of_bytes_is_refused_by_name()
    {
        var bytes = Numbers.Aggregate(new BinaryArray.Builder(), (all, number) => all.Append((byte)number)).Build();
        Refusal.Says("'x' holds bytes", () => TrainOn(bytes));
    }

    private static DoubleArray Doubles(Func<int, double> of) =>
        new DoubleArray.Builder().AppendRange(Numbers.Select(of)).Build();

    private TrainingResult TrainOn(IArrowArray column) => Train(TableFiles.Parquet([("x", column), ("y", Labels)]));
}
