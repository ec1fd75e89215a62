namespace Dvr.Columns;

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
}
