using System.Text.RegularExpressions;
using Dvr.Cells;
using Dvr.Common;

namespace Dvr.Formats;

/// <summary>Passes on a table's rows, but not the rows of totals and the notes that stand at its end.</summary>
/// <remarks>It holds back only the last few rows, so a file of any length can stream through it.</remarks>
internal sealed partial class FooterFilter(ITableSource source, DataOptions options)
{
    private const int MaxFooterRows = 30;
    private const int MinRowsAboveSums = 4;

    /// <summary>Only the first columns are added up, since that takes time.</summary>
    private const int MaxColumnsSummed = 12;

    /// <summary>Only the first columns are searched for a word such as "Total".</summary>
    private const int MaxColumnsNamed = 6;

    private readonly int _width = source.Layout.ColumnNames.Length;
    private readonly ColumnSum[] _sums = new ColumnSum[
        Math.Min(options.HasEarlierLayout ? MaxColumnsNamed : MaxColumnsSummed, source.Layout.ColumnNames.Length)
    ];

    /// <summary>Whether a row of data has a word such as "Total" in each of those columns.</summary>
    private readonly bool[] _hasTotalAsValue = new bool[MaxColumnsSummed];

    private long _rows;

    public List<TableRow> Skipped { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>Whether the text is a word such as "Total", as the row with a table's sums has.</summary>
    public static bool IsTotalWord(ReadOnlySpan<char> text) =>
        text is [>= 'A', _, ..] && text.Length <= 30 && TotalWord().IsMatch(text);

    public IEnumerable<TableRow> ReadRows()
    {
        var held = new Queue<TableRow>();
        foreach (var row in source.ReadRows())
        {
            held.Enqueue(row);
            if (held.Count > (options.FooterRows ?? MaxFooterRows))
            {
                yield return Accept(held.Dequeue());
            }
        }

        if (options.FooterRows is not null)
        {
            Skipped.AddRange(held);
            yield break;
        }

        // The first row is always data. The footer starts where all remaining rows are totals or notes.
        var last = held.ToArray();
        for (var at = 0; at < last.Length; at++)
        {
            if (at > 0 && IsFooter(last, at))
            {
                Skip(last[at..]);
                yield break;
            }

            yield return Accept(last[at]);
        }
    }

    [GeneratedRegex(
        @"^((grand |sub-? ?|overall )?totals?|sum|summe|gesamt(summe)?|insgesamt|totaal|totale|totalt|"
            + "suma|somme|total g[ée]n[ée]ral|合計|合计|итого)( ?[:(].*)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex TotalWord();

    [GeneratedRegex(
        @"^(average|avg|mean|median|min|max|count)\b",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex StatisticWord();

    [GeneratedRegex(
        @"^([*#©†]|\(?\d+ (rows|records)|"
            + @"(sources?|notes?|quelle|fuente|generated|exported|printed|created|copyright)\b)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NoteStart();

    private TableRow Accept(TableRow row)
    {
        source.Validate(row);
        _rows++;
        for (var column = 0; column < _sums.Length; column++)
        {
            if (row.TryNumber(column, out var number))
            {
                _sums[column].Add(number);
            }
            else if (!_hasTotalAsValue[column] && !row.HoldsDay(column))
            {
                _hasTotalAsValue[column] = IsTotalWord(row[column]);
            }
        }

        return row;
    }

    private bool IsFooter(TableRow[] last, int start)
    {
        for (var at = start; at < last.Length; at++)
        {
            var followsGap = last[at].Line > last[at - 1].Line + 1;
            var isStatistic = at > start && StatisticWord().IsMatch(last[at][0]);
            if (!IsNote(last[at], isSetOff: followsGap || at > start) && !IsTotals(last[at]) && !isStatistic)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A note fills few cells, and reads as a sentence. A row that was cut short does not.</summary>
    private bool IsNote(TableRow row, bool isSetOff)
    {
        var text = row[0];
        var isOneCell = row.FilledWidth == 1 && (row.Width < _width || _width > 2);
        if (_width < 2 || (!isOneCell && row.Width == _width) || text.IsEmpty)
        {
            return false;
        }

        var isValue = NumberText.TryParse(text, out _) || DateText.TryParse(text, out _);
        var isSentence = text.Count(' ') >= 3 || (isSetOff && text.Contains(' '));
        return NoteStart().IsMatch(text) || (!isValue && isSentence && row.FilledWidth < _width);
    }

    /// <summary>
    /// A word alone makes no row of totals, since a resection can be total too. The row must also have a sum, be half
    /// empty, or have that word where the others have numbers.
    /// </summary>
    private bool IsTotals(TableRow row)
    {
        var sums = 0;
        var clearSums = 0;
        var emptyCells = 0;
        var wordAt = -1;
        for (var column = 0; column < _sums.Length; column++)
        {
            var isSum = row.TryNumber(column, out var number) && _sums[column].Matches(number);
            sums += isSum ? 1 : 0;
            clearSums += isSum && _sums[column].StandsOut ? 1 : 0;
            emptyCells += row.IsEmpty(column) ? 1 : 0;
            wordAt =
                column < MaxColumnsNamed && IsTotalWord(row[column]) && !_hasTotalAsValue[column] ? column : wordAt;
        }

        var isWordBorneOut =
            wordAt >= 0
            && (
                options.HasEarlierLayout
                || sums > 0
                || 2 * emptyCells >= _sums.Length
                || 2 * _sums[wordAt].Count > _rows
            );
        return isWordBorneOut || clearSums >= (emptyCells > 0 ? 1 : 2);
    }

    private void Skip(TableRow[] footer)
    {
        Skipped.AddRange(footer);
        var lines = footer is [var only]
            ? Invariant($"line {only.Line}")
            : Invariant($"line {footer[0].Line} to line {footer[^1].Line}");
        var kind = footer.Any(IsTotals) ? "totals" : "a note";
        Notes.Add($"skipped {lines}, taken for {kind} below the table; {OptionNames.FooterRows} overrides that.");
    }

    /// <summary>The sum of a column under each decimal mark.</summary>
    private struct ColumnSum
    {
        private double _withPoint;
        private double _withComma;
        private double _largest;
        private long _nonZeroCount;

        public long Count { get; private set; }

        /// <summary>A sum that is hardly larger than the numbers themselves could be met by chance.</summary>
        public readonly bool StandsOut => _nonZeroCount >= MinRowsAboveSums && Math.Abs(_withPoint) > 2 * _largest;

        public void Add(WrittenNumber number)
        {
            Count++;
            var value = number.Under(DecimalMark.Point);
            _withPoint += value;
            _withComma += number.Under(DecimalMark.Comma);
            _largest = Math.Max(_largest, Math.Abs(value));
            _nonZeroCount += value == 0 ? 0 : 1;
        }

        public readonly bool Matches(WrittenNumber number) =>
            _nonZeroCount > 1
            && Math.Abs(_withPoint) > _largest
            && (IsNear(number.WithPoint, _withPoint) || IsNear(number.WithComma, _withComma));

        private static bool IsNear(double value, double sum) => Math.Abs(value - sum) <= 1e-4 * Math.Abs(sum);
    }
}
