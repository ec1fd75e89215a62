using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>Goes through the cells of one column, and counts what they are. It decides nothing.</summary>
/// <param name="declared">The column's name, and what the user has said about it.</param>
/// <param name="column">The column's position in the rows.</param>
/// <param name="missing">The marks of a missing cell.</param>
internal sealed class ColumnScanner(ColumnEvidence declared, int column, MissingMarks missing) : IColumnVisitor
{
    /// <summary>Fractions and dates are never ids, so this many different ones are enough to know of.</summary>
    private const int MaxDistinctMeasurements = 1000;

    private readonly HashSet<int> _hashes = [];
    private readonly Dictionary<string, long> _amounts = [];
    private Moments _numbers;
    private double _previous = double.NegativeInfinity;
    private long _truthWords;
    private long _dates;
    private long _doubtfulDates;
    private long _words;
    private Clues _clues;

    [MethodImpl(Jit.Optimize)]
    public void Visit(ReadOnlySpan<TableRow> rows)
    {
        foreach (var row in rows)
        {
            var text = row[column];
            if (!missing.IsMissing(text))
            {
                Add(text);
            }
        }
    }

    /// <summary>The counts of the rows so far.</summary>
    public ColumnEvidence Evidence()
    {
        var evidence = declared with
        {
            Numbers = _numbers,
            Amounts = _amounts,
            TruthWords = _truthWords,
            Dates = _dates,
            DoubtfulDates = _doubtfulDates,
            Words = _words,
            Clues = _clues,
            Distinct = [DistinctValues.Of(_hashes)],
        };

        // Letters that differ from cell to cell are parts of codes, and must not go to other sites as units.
        var hasCodes = _amounts.Count > 1 && !_amounts.Keys.All(Units.IsKnown);
        return hasCodes ? evidence.WithAmountsAsWords() : evidence;
    }

    [MethodImpl(Jit.Optimize)]
    private void Add(ReadOnlySpan<char> text)
    {
        var isMeasurement = false;
        if (NumberText.TryParse(text, out var number))
        {
            isMeasurement = !double.IsInteger(number.Under(DecimalMark.Point));
            AddNumber(number, text);
        }
        else if (MissingMarks.IsPlaceholder(text))
        {
            return;
        }
        else if (Booleans.Parse(text) is not null)
        {
            _truthWords++;
        }
        else if (DateText.TryParse(text, out var date))
        {
            isMeasurement = true;
            AddDate(date);
        }
        else
        {
            _words++;
        }

        if (!isMeasurement || _hashes.Count < MaxDistinctMeasurements)
        {
            _hashes.Add(DistinctValues.Hash(text));
        }
    }

    [MethodImpl(Jit.Inline)]
    private void AddNumber(WrittenNumber number, ReadOnlySpan<char> text)
    {
        var value = number.Under(DecimalMark.Point);
        _clues |= ClueRules.Of(number.ProvenMark);
        Note(Clues.Fraction, !double.IsInteger(value));
        Note(Clues.NotBinary, value is not (0 or 1));
        Note(Clues.NotRising, value <= _previous);
        Note(Clues.LeadingZero, NumberText.IsCode(text));
        _previous = value;
        if (number.IsAmbiguous)
        {
            _clues |= text.Contains(',') ? Clues.AmbiguousComma : Clues.AmbiguousPoint;
        }

        if (number.Unit is { } unit)
        {
            Note(Clues.PointCurrency, unit is "$" or "£");
            _amounts[unit] = _amounts.GetValueOrDefault(unit) + 1;
        }
        else
        {
            _numbers = _numbers.With(value);
        }
    }

    private void AddDate(WrittenDate date)
    {
        _dates++;
        _doubtfulDates += date.IsDoubtful ? 1 : 0;
        Note(Clues.ShortYear, date.HasShortYear);
        Note(Clues.DayFirst, double.IsNaN(date.MonthFirst) && !double.IsNaN(date.DayFirst));
        Note(Clues.MonthFirst, double.IsNaN(date.DayFirst) && !double.IsNaN(date.MonthFirst));
    }

    [MethodImpl(Jit.Inline)]
    private void Note(Clues clue, bool isSeen) => _clues |= isSeen ? clue : Clues.None;
}
