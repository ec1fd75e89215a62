using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Terms;

/// <summary>
/// One feature from one number in each row, which is standardised unless the user says otherwise. A subclass can derive
/// that number from any cells of the row.
/// </summary>
internal record NumberTerm(Column[] Columns) : Term(Columns)
{
    public static TermKind Plain { get; } = TermKind.OfEach(ColumnRole.Number, columns => new NumberTerm(columns));

    public override TermKind Kind => Plain;

    /// <summary>The number that stands in for a missing cell.</summary>
    public double Mean { get; init; }

    public double Shift { get; init; }

    public double Scale { get; init; } = 1;

    /// <summary>The standard deviation of the training rows, or 0 if it is not known.</summary>
    public double Deviation { get; init; }

    public override int Width => 1;

    public override (double Shift, double Scale) Scaling => (Shift, Scale);

    public override string Description =>
        Scaling == (0, 1)
            ? Invariant($"{NumberName}, as it is (mean {Mean:G6})")
            : Invariant($"{NumberName}, standardised (mean {Mean:G6}, scale {Scale:G6})");

    public override TermParameters Parameters => new([Mean, Shift, Scale, Deviation], []);

    private string NumberName =>
        Columns[0].Format switch
        {
            { Kind: CellKind.Date } => "date, in days since 1970",
            { Unit: "" } => "number",
            var format => $"number in {format.Unit}",
        };

    public override Term With(TermParameters stored) =>
        stored.Numbers is [var mean, var shift, var scale, var deviation]
            ? this with
            {
                Mean = mean,
                Shift = shift,
                Scale = scale,
                Deviation = deviation,
            }
            : throw new InvalidDataException("a term has the wrong parameters");

    public override FeatureName NameOf(int feature) => new(Name);

    [MethodImpl(Jit.Optimize)]
    public override void Survey(TermCells cells, ReadOnlySpan<TableRow> rows, StatisticsGatherer gatherer)
    {
        var isPlain = Kind.IsPlain;
        foreach (var row in rows)
        {
            if (ReadQuickly(cells, row, isPlain) is var number and not double.NaN)
            {
                gatherer.AddNumber(number);
            }
        }
    }

    public override Term Complete(List<ColumnStatistics> parts, TrainingOptions options)
    {
        var numbers = Moments.Merge(parts.Select(part => part.Numbers));
        var varies = numbers.Deviation > 1e-12 * Math.Abs(numbers.Mean);

        // A shift would be an intercept in disguise, which an unpenalised fit without one must not have.
        // A hazard is relative to a row of zeros.
        var mayShift = (options.Intercept || options.Lambda != 0) && !options.IsSurvival;
        return this with
        {
            Mean = numbers.Mean,
            Deviation = varies ? numbers.Deviation : 0,
            Shift = options.Standardize && mayShift ? numbers.Mean : 0,
            Scale = options.Standardize && varies ? numbers.Deviation : 1,
        };
    }

    public override TermEncoder CreateEncoder(TermCells cells) => new Encoder(this, cells);

    /// <summary>The row's number, or null if it is missing.</summary>
    protected virtual double? Read(TermCells cells, TableRow row) => cells.Number(row, column: 0);

    /// <summary>The same with NaN for a missing number. Most cells of a plain term take no call at all.</summary>
    [MethodImpl(Jit.Inline)]
    private double ReadQuickly(TermCells cells, TableRow row, bool isPlain)
    {
        var number = isPlain ? cells.ClearNumber(row) : double.NaN;
        return double.IsNaN(number) ? Read(cells, row) ?? double.NaN : number;
    }

    private sealed class Encoder(NumberTerm term, TermCells cells) : TermEncoder
    {
        private const int MinRowsForEmptyNote = 5;

        /// <summary>A flag that is rare is many deviations from its mean, and is still as usual.</summary>
        private readonly double _usualDistance = term switch
        {
            { Deviation: 0 } => double.PositiveInfinity,
            { Columns: [{ Format.Kind: CellKind.Binary }, ..] } => Math.Max(1, FarDeviations * term.Deviation),
            _ => FarDeviations * term.Deviation,
        };

        private readonly bool _isPlain = term.Kind.IsPlain;
        private long _numbers;
        private double _sum;

        /// <summary>Only a column that was standardised has its deviation in the model.</summary>
        private bool IsOnOtherScale =>
            term is { Columns: [{ Format.Kind: CellKind.Number }, ..], Scale: not 1 }
            && _numbers >= ScaleCheck.MinValues
            && ScaleCheck.Distance(_sum / _numbers, term.Mean, term.Scale) > 0;

        [MethodImpl(Jit.Optimize)]
        public override void Encode(TableRow row, ref RowEntries entries)
        {
            var number = term.ReadQuickly(cells, row, _isPlain);
            if (double.IsNaN(number))
            {
                number = term.Mean;
                BlankCells++;
            }
            else
            {
                _numbers++;
                _sum += number;
                FarCells += Math.Abs(number - term.Mean) > _usualDistance ? 1 : 0;
            }

            entries.Add(feature: 0, (number - term.Shift) / term.Scale);
        }

        public override string? Note(long rows)
        {
            var column = term.InMessages;
            if (_numbers == 0 && rows >= MinRowsForEmptyNote)
            {
                return $"{column} is empty, so every row gets the mean of the training data.";
            }

            return IsOnOtherScale
                ? Invariant($"{column} has the mean {_sum / _numbers:G6}, against {term.Mean:G6} ")
                    + "in the training data; check that its unit is the same."
                : null;
        }
    }
}
