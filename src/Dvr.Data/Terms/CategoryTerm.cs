using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>
/// A feature for each value that a row can have, which is 1 in the rows that have it. A subclass can derive that value
/// from any cells of the row.
/// </summary>
internal record CategoryTerm(Column[] Columns) : Term(Columns)
{
    private readonly ValueLookup _lookup = new([]);

    public static TermKind Plain { get; } = TermKind.OfEach(ColumnRole.Text, columns => new CategoryTerm(columns));

    public override TermKind Kind => Plain;

    /// <summary>The values, in order. The empty string stands for a missing cell.</summary>
    public List<string> Categories
    {
        get;
        init
        {
            field = value;
            _lookup = new(value);
        }
    } = [];

    /// <summary>Whether the first category is the reference, which has no feature.</summary>
    public bool HasReference { get; init; }

    public override int Width => Math.Max(0, Categories.Count - FirstEncoded);

    public override int MaxEntries => 1;

    public override FeatureName? Reference => HasReference && Categories is [var first, ..] ? new(Name, first) : null;

    public override string Description =>
        Categories switch
        {
            [] => "text, whose values are all withheld",
            [var first, ..] when HasReference => Invariant(
                $"text, one feature for each of {Width} values beside the reference '{first}'"
            ),
            _ => Invariant($"text, one feature for each of {Width} values"),
        };

    public override TermParameters Parameters => new([FirstEncoded], Categories);

    /// <summary>The position of the first value that is not a missing cell, unless there is no other.</summary>
    public int FirstPresent => Categories is ["", _, ..] ? 1 : 0;

    private int FirstEncoded => HasReference ? 1 : 0;

    /// <summary>The term of a column that no file has, such as the site.</summary>
    public static CategoryTerm Of(string column, List<string> categories, bool hasReference) =>
        new([new(column, ColumnRole.Text, ColumnFormat.Text)]) { Categories = categories, HasReference = hasReference };

    /// <summary>
    /// The position of a value among the categories, or −1. True and false are found in any spelling.
    /// </summary>
    public int PositionOf(string value) => _lookup.Find(value);

    /// <summary>
    /// The same, where any value that the term does not name counts as the other ones, if it has those.
    /// </summary>
    public int LevelOf(string value) =>
        _lookup.Find(value) is >= 0 and var position ? position : _lookup.PositionOfOther;

    /// <summary>The feature of a value as it is spelled, or a negative number if it has none.</summary>
    public int FeatureOf(string value) => _lookup.FindExact(value) - FirstEncoded;

    public override Term With(TermParameters stored) =>
        this with
        {
            Categories = stored.Texts,
            HasReference = stored.Numbers is [1],
        };

    public override FeatureName NameOf(int feature) => new(Name, Categories[FirstEncoded + feature]);

    public override void Survey(TermCells cells, ReadOnlySpan<TableRow> rows, StatisticsGatherer gatherer)
    {
        foreach (var row in rows)
        {
            gatherer.AddCategory(Read(cells, row));
        }
    }

    public override Term Complete(List<ColumnStatistics> parts, TrainingOptions options)
    {
        var present = parts.ConvertAll(part => part.Categories.FindAll(value => value.Length > 0));
        var values = Booleans.Unify(present) ?? [.. present.SelectMany(own => own).Distinct()];
        if (parts.Exists(part => part.Categories.Contains("")))
        {
            values.Add("");
        }

        return this with
        {
            Categories = [.. values.Order(StringComparer.Ordinal)],
        };
    }

    public override TermEncoder CreateEncoder(TermCells cells) => new Encoder(this, cells);

    /// <summary>The row's value. The empty string stands for a missing cell.</summary>
    protected virtual ReadOnlySpan<char> Read(TermCells cells, TableRow row) => cells.Category(row, column: 0);

    private sealed class Encoder(CategoryTerm term, TermCells cells) : TermEncoder
    {
        private long _unknownCells;
        private string? _firstUnknown;

        public override void Encode(TableRow row, ref RowEntries entries)
        {
            var position = cells.Reader.FindCategory(term.Read(cells, row), term._lookup);
            var text = cells.Text(row, column: 0);
            var countsAsOther = position == term._lookup.PositionOfOther && text is not ValueLookup.Other;
            if (position < 0 || countsAsOther)
            {
                _unknownCells++;
                _firstUnknown ??= text.IsEmpty ? "(missing)" : InputException.Shorten(text.ToString());
            }

            if (position >= term.FirstEncoded)
            {
                entries.Add(position - term.FirstEncoded, 1);
            }
        }

        public override string? Note(long rows)
        {
            if (_unknownCells == 0)
            {
                return null;
            }

            var unknown = Invariant($"{_unknownCells:N0} cell(s)");
            var fate =
                term._lookup.PositionOfOther >= 0 && cells.Reader is CellReader
                    ? $"{unknown} count as {ValueLookup.Other}, since the model does not name their value"
                    : $"ignored {unknown} with a value that the model has not seen";
            return $"in {term.InMessages}, {fate}, such as '{_firstUnknown}'.";
        }
    }
}
