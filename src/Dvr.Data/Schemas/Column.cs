using Dvr.Packing;
using Dvr.Tables;

namespace Dvr.Schemas;

/// <summary>What a table's column is used for. Model files hold these names, and checkpoints their numbers.</summary>
internal enum ColumnRole
{
    Number,
    Text,
    Label,
    Weight,
    Ignored,
    Id,
    Empty,
}

/// <summary>What was decided for one column of a table: its role, and how its cells become features.</summary>
internal sealed class Column(string name, ColumnRole role, IReadOnlyList<string>? categories = null) : IPackable<Column>
{
    private readonly Dictionary<string, int> _categoryOffsets = Positions.Of(categories ?? []);

    public string Name => name;

    public ColumnRole Role => role;

    /// <summary>A text column's values, in ordinal order. The empty string stands for a missing cell.</summary>
    public IReadOnlyList<string> Categories { get; } = categories ?? [];

    /// <summary>The number that stands in for a missing cell.</summary>
    public double Mean { get; init; }

    /// <summary>The feature is (number − Shift)/Scale.</summary>
    public double Shift { get; init; }

    public double Scale { get; init; } = 1;

    public int FeatureCount =>
        role switch
        {
            ColumnRole.Number => 1,
            ColumnRole.Text => Categories.Count,
            _ => 0,
        };

    /// <summary>The decision in words.</summary>
    public string Description =>
        role switch
        {
            ColumnRole.Number when Shift == 0 && Scale == 1 => Invariant($"number, as it is (mean {Mean:G6})"),
            ColumnRole.Number => Invariant($"number, standardised (mean {Mean:G6}, scale {Scale:G6})"),
            ColumnRole.Text => Invariant($"text, one feature for each of {Categories.Count} values"),
            ColumnRole.Label => "the label",
            ColumnRole.Weight => "row weights",
            ColumnRole.Id => "dropped, since it looks like an id",
            ColumnRole.Empty => "dropped, since it is empty",
            _ => "ignored",
        };

    /// <summary>Whether this cell must be read as a number before it is encoded.</summary>
    public bool NeedsNumber(ReadOnlySpan<char> text) => role == ColumnRole.Number && !CellText.IsMissing(text);

    /// <summary>
    /// Which of the column's features a cell sets, and to what. The offset is −1 for an unknown category.
    /// </summary>
    /// <param name="text">The cell.</param>
    /// <param name="number">Its number, if <see cref="NeedsNumber"/> says so.</param>
    public (int Offset, double Value) Encode(ReadOnlySpan<char> text, double? number)
    {
        if (role == ColumnRole.Number)
        {
            return (0, ((number ?? Mean) - Shift) / Scale);
        }

        var category = CellText.IsMissing(text) ? "" : text;
        var isKnown = _categoryOffsets.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(category, out var offset);
        return (isKnown ? offset : -1, 1);
    }

    public static Column Unpack(Unpacker from) =>
        new(from.Text(), from.EnumValue<ColumnRole>(), from.List(from.Text))
        {
            Mean = from.Number(),
            Shift = from.Number(),
            Scale = from.Number(),
        };

    public void Pack(Packer to) =>
        to.Text(name).Int((int)role).List(Categories, to.Text).Number(Mean).Number(Shift).Number(Scale);
}
