using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Terms;

/// <summary>What was decided for one column of a table: its role, and how its cells become features.</summary>
internal sealed class Column(
    string name,
    ColumnRole role,
    ColumnFormat format,
    IReadOnlyList<string>? categories = null
) : IPackable<Column>
{
    public string Name => name;

    public ColumnRole Role => role;

    public ColumnFormat Format => format;

    /// <summary>A text column's values, in order. The empty string stands for a missing cell.</summary>
    public IReadOnlyList<string> Categories { get; } = categories ?? [];

    /// <summary>Whether the first category is the reference, which has no feature.</summary>
    public bool HasReference { get; init; }

    /// <summary>The position of the first category that has a feature.</summary>
    public int FirstEncoded => HasReference ? 1 : 0;

    public ValueLookup Lookup => field ??= new(Categories);

    /// <summary>The number that stands in for a missing cell.</summary>
    public double Mean { get; init; }

    /// <summary>The feature is (number − Shift)/Scale.</summary>
    public double Shift { get; init; }

    public double Scale { get; init; } = 1;

    public int FeatureCount =>
        role switch
        {
            ColumnRole.Number => 1,
            ColumnRole.Text => Math.Max(0, Categories.Count - FirstEncoded),
            _ => 0,
        };

    /// <summary>The decision in words.</summary>
    public string Description =>
        role switch
        {
            ColumnRole.Number when Shift == 0 && Scale == 1 => Invariant($"{NumberName}, as it is (mean {Mean:G6})"),
            ColumnRole.Number => Invariant($"{NumberName}, standardised (mean {Mean:G6}, scale {Scale:G6})"),
            ColumnRole.Text when Categories.Count == 0 => "text, whose values are all withheld",
            ColumnRole.Text when HasReference => Invariant(
                $"text, one feature for each of {FeatureCount} values beside the reference '{Categories[0]}'"
            ),
            ColumnRole.Text => Invariant($"text, one feature for each of {Categories.Count} values"),
            ColumnRole.Label => "the label",
            ColumnRole.Weight => "row weights",
            ColumnRole.Offset => "the offset, which is added to the margin",
            ColumnRole.Exposure => "the exposure, whose logarithm is added to the margin",
            ColumnRole.Id => "dropped, since it looks like an id",
            ColumnRole.Empty => "dropped, since it is empty",
            _ => "ignored",
        };

    private string NumberName =>
        format switch
        {
            { Kind: CellKind.Date } => "date, in days since 1970",
            { Unit: "" } => "number",
            _ => $"number in {format.Unit}",
        };

    public static Column Unpack(Unpacker from)
    {
        var name = from.Text();
        var role = from.EnumValue<ColumnRole>();
        var format = ColumnFormat.Unpack(from);
        return new(name, role, format, from.List(from.Text))
        {
            Mean = from.Number(),
            Shift = from.Number(),
            Scale = from.Number(),
            HasReference = from.Flag(),
        };
    }

    public void Pack(Packer to)
    {
        to.Text(name).Int((int)role).Item(format).List(Categories, to.Text);
        to.Number(Mean).Number(Shift).Number(Scale).Flag(HasReference);
    }
}
