using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>Goes through the cells of one column, and counts what they are. It decides nothing.</summary>
/// <param name="declared">The column's name, and what the user has said about it.</param>
/// <param name="rules">How its cells are read.</param>
internal sealed class ColumnScanner(ColumnEvidence declared, ColumnRules rules) : IColumnVisitor
{
    /// <summary>Fractions and dates are never ids, so this many different ones are enough to know of.</summary>
    private const int MaxDistinctMeasurements = 1000;

    private const int MaxKnownWords = 100;

    /// <summary>
    /// The first words, and whether each is a truth word. A cell that repeats one only needs counting.
    /// </summary>
    private readonly Dictionary<string, bool>.AlternateLookup<ReadOnlySpan<char>> _knownWords = new Dictionary<
        string,
        bool
    >().GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly HashSet<int> _hashes = [];
    private readonly Dictionary<string, long> _amounts = [];
    private Moments _numbers;
    private double _previous = double.NegativeInfinity;
    private long _truthWords;
    private long _dates;
    private long _doubtfulDates;
    private long _words;
    private long _limits;
    private Clues _clues;

    /// <summary>The cells that count as missing among numbers, but could mean zero.</summary>
    public MarkCount ZeroWords { get; } = new();

    /// <summary>The cells that count as missing among words, but could be a value.</summary>
    public MarkCount Dots { get; } = new();

    [MethodImpl(Jit.Optimize)]
    public void Visit(ReadOnlySpan<TableRow> rows)
    {
        var (column, missing) = (rules.Column, rules.Missing);
        foreach (var row in rows)
        {
            var value = row.ClearNumber(column, out var hasPoint);
            if (!double.IsNaN(value) && !missing.IsDeclared(value))
            {
                Note(Clues.DecimalPoint, hasPoint);
                AddValue(value, text: []);
                _numbers = _numbers.With(value);
            }
            else if (row.Day(column) is not double.NaN and var day)
            {
                _dates++;
                NoteValue(text: [], isMeasurement: true, day);
            }
            else if (!row.TryPlainNumber(column, out var number))
            {
                Add(rules.Text(row));
            }
            else if (!missing.IsDeclared(number))
            {
                AddNumber(number, text: []);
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
            Limits = _limits,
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
        if (_knownWords.TryGetValue(text, out var isTruthWord))
        {
            CountWord(isTruthWord);
            return;
        }

        if (rules.Missing.IsMissing(text) || MissingMarks.IsPlaceholder(text))
        {
            var counted =
                MissingMarks.MayMeanZero(text) ? ZeroWords
                : MissingMarks.IsDoubtfulAmongWords(text) && rules.Missing.IsMissing(text) ? Dots
                : null;
            counted?.Add(text, rules.Missing);
            return;
        }

        if (NumberText.TryParse(text, out var number))
        {
            AddNumber(number, text);
        }
        else if (DateText.TryParse(text, out var date))
        {
            AddDate(date);
            NoteValue(text, isMeasurement: true);
        }
        else
        {
            AddWord(text);
        }
    }

    private void AddWord(ReadOnlySpan<char> text)
    {
        var isTruthWord = Booleans.Parse(text) is not null;
        CountWord(isTruthWord);
        NoteValue(text, isMeasurement: false);
        if (DetectionLimit.TryParse(text, out var limit) || DetectionLimit.IsUpper(text))
        {
            _limits++;
            Note(Clues.Fraction, limit?.Under(DecimalMark.Point) % 1 > 0);
        }
        else if (_knownWords.Dictionary.Count < MaxKnownWords)
        {
            _knownWords[text] = isTruthWord;
        }
    }

    private void CountWord(bool isTruthWord)
    {
        _truthWords += isTruthWord ? 1 : 0;
        _words += isTruthWord ? 0 : 1;
    }

    /// <summary>A plain number has no text, and goes by its value.</summary>
    [MethodImpl(Jit.Inline)]
    private void NoteValue(ReadOnlySpan<char> text, bool isMeasurement, double value = 0)
    {
        if (!isMeasurement || _hashes.Count < MaxDistinctMeasurements)
        {
            _hashes.Add(text.IsEmpty ? DistinctValues.Hash(value) : DistinctValues.Hash(text));
        }
    }

    [MethodImpl(Jit.Inline)]
    private void AddValue(double value, ReadOnlySpan<char> text)
    {
        var isFraction = Math.Floor(value) != value;
        Note(Clues.Fraction, isFraction);
        Note(Clues.NotBinary, value is not (0 or 1));
        if (!_clues.HasAny(Clues.NotRising) && value <= _previous)
        {
            _clues |= Clues.NotRising;
        }

        NoteValue(text, isMeasurement: isFraction, value);
        _previous = value;
    }

    private void AddNumber(WrittenNumber number, ReadOnlySpan<char> text)
    {
        var value = number.Under(DecimalMark.Point);
        AddValue(value, text);
        _clues |= ClueRules.Of(number.ProvenMark);
        Note(Clues.LeadingZero, NumberText.IsCode(text));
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

/// <summary>
/// Counts the cells that have some marks of a missing value, other than those that the user has declared.
/// </summary>
internal sealed class MarkCount
{
    /// <summary>The first of them. It is one of dvr's own list, and so says nothing about a row.</summary>
    public string? First { get; private set; }

    public long Cells { get; private set; }

    public void Add(ReadOnlySpan<char> text, MissingMarks missing)
    {
        var mark = text.ToString();
        if (!missing.Declared.Contains(mark, StringComparer.OrdinalIgnoreCase))
        {
            First ??= mark;
            Cells++;
        }
    }
}
