using Dvr.Cells;
using Dvr.Columns;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>Says in one sentence what a table's columns were taken for.</summary>
internal static class ColumnSummary
{
    private const int MaxNamesListed = 6;

    public static string Of(TableFeatures table)
    {
        var groups = table.Columns.GroupBy(GroupOf).Select(group => $"{group.Key} {ListNames([.. group])}");
        return $"{TextFormat.Count(table.Columns.Count, "column")}: {string.Join("; ", groups)}.";
    }

    private static string GroupOf(Column column) =>
        column.Role switch
        {
            ColumnRole.Label => "label",
            ColumnRole.Weight => "weights",
            ColumnRole.Offset => "offset",
            ColumnRole.Exposure => "exposure",
            ColumnRole.Input => column.Description,
            ColumnRole.Number when column.Format.Kind == CellKind.Date => "dates",
            ColumnRole.Number => "numbers",
            ColumnRole.Text => "text",
            _ => "left out",
        };

    private static string ListNames(List<Column> columns)
    {
        var listed = string.Join(", ", columns.Take(MaxNamesListed).Select(column => $"'{column.Name}'"));
        return columns.Count > MaxNamesListed
            ? Invariant($"{listed} and {columns.Count - MaxNamesListed:N0} more")
            : listed;
    }
}
