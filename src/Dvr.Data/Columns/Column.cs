using Dvr.Cells;
using Dvr.Packing;

namespace Dvr.Columns;

/// <summary>What was decided for one column of a table: its role, and how its cells are read.</summary>
internal sealed class Column(string name, ColumnRole role, ColumnFormat format) : IPackable<Column>
{
    public string Name => name;

    public ColumnRole Role => role;

    public ColumnFormat Format => format;

    /// <summary>The role in words.</summary>
    public string Description =>
        role switch
        {
            ColumnRole.Number => format.Kind == CellKind.Date ? "dates, as days since 1970" : "numbers",
            ColumnRole.Text => "text",
            ColumnRole.Label => "the label",
            ColumnRole.Weight => "row weights",
            ColumnRole.Offset => "the offset, which is added to the margin",
            ColumnRole.Exposure => "the exposure, whose logarithm is added to the margin",
            ColumnRole.Input => format.Kind == CellKind.Date ? "dates"
            : format.IsNumeric ? "numbers"
            : "text",
            ColumnRole.Id => "dropped, since it looks like an id",
            ColumnRole.Empty => "dropped, since it is empty",
            _ => "ignored",
        };

    public static Column Unpack(Unpacker from) =>
        new(from.Text(), from.EnumValue<ColumnRole>(), ColumnFormat.Unpack(from));

    public void Pack(Packer to) => to.Text(name).Int((int)role).Item(format);
}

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
    Offset,
    Exposure,

    /// <summary>A formula or a filter reads it, and it is no term by itself.</summary>
    Input,
}
