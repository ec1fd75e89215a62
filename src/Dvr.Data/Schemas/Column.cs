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

/// <summary>What was decided for one column.</summary>
internal sealed class Column(string name, ColumnRole role, IReadOnlyList<string>? categories = null) : IPackable<Column>
{
    private readonly Dictionary<string, int> _offsets = (categories ?? []).Index().DistinctBy(category => category.Item)
        .ToDictionary(category => category.Item, category => category.Index);

    public string Name => name;

    public ColumnRole Role => role;

    /// <summary>A text column's values, in ordinal order. The empty string stands for a missing one.</summary>
    public IReadOnlyList<string> Categories { get; } = categories ?? [];

    /// <summary>What stands in for a missing number.</summary>
    public double Mean { get; init; }

    /// <summary>The feature is (number − Shift)/Scale.</summary>
    public double Shift { get; init; }

    public double Scale { get; init; } = 1;

    /// <summary>The number of features that it gives.</summary>
    public int Width => role == ColumnRole.Number ? 1 : role == ColumnRole.Text ? Categories.Count : 0;

    /// <summary>The decision in words.</summary>
    public string Description => role switch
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

    /// <summary>Which of the column's features a cell sets, or −1 for an unknown category, and to what.</summary>
    /// <param name="text">The cell.</param>
    /// <param name="number">Its number in a numeric column, unless it is missing.</param>
    public (int Offset, double Value) Encode(ReadOnlySpan<char> text, double? number) => role == ColumnRole.Number
        ? (0, ((number ?? Mean) - Shift) / Scale)
        : (_offsets.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(Cell.IsMissing(text) ? "" : text, out var offset) ? offset : -1, 1);

    public static Column Unpack(Unpacker from) =>
        new(from.Text(), from.Choice<ColumnRole>(), from.List(from.Text)) { Mean = from.Number(), Shift = from.Number(), Scale = from.Number() };

    public void Pack(Packer to) => to.Text(name).Int((int)role).List(Categories, to.Text).Number(Mean).Number(Shift).Number(Scale);
}
