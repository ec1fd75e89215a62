using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Reads a table's columns in their decided formats, and gives what its guard lets the others learn.</summary>
internal sealed class ColumnSurvey(CellReader cells, DisclosureGuard guard)
{
    /// <summary>What the others are told in place of something withheld.</summary>
    public List<string> Notes { get; } = [];

    public List<ColumnStatistics> Run(List<TableRow> rows, List<Column> columns, Loss loss)
    {
        var gatherers = columns.ConvertAll(column => GathererOf(column, loss));
        ColumnWalk.Run(rows, [.. gatherers.OfType<StatisticsGatherer>()]);
        return
        [
            .. columns.Zip(gatherers, (column, gatherer) =>
                gatherer is null ? ColumnStatistics.None : Share(column, gatherer)
            ),
        ];
    }

    private StatisticsGatherer? GathererOf(Column column, Loss loss)
    {
        var isNumberToFit = column.Role == ColumnRole.Label && !loss.IsClassifier;
        var isRead = isNumberToFit || column.Role is ColumnRole.Number or ColumnRole.Text;
        return isRead ? new(cells, cells.Table.FindColumn(column.Name), column.Format) : null;
    }

    private ColumnStatistics Share(Column column, StatisticsGatherer gatherer)
    {
        if (cells.IsWithheld.ElementAtOrDefault(cells.Table.FindColumn(column.Name)))
        {
            guard.Note(
                Invariant($"withheld the column '{column.Name}', which has fewer than {guard.MinCount} numbers; ")
                    + "they count as missing."
            );
        }

        var outlier = gatherer.Outlier;
        if (guard.IsOn && !double.IsNaN(outlier))
        {
            var start = $"the column '{column.Name}' repeats";
            guard.Note(
                Invariant($"{start} {outlier}, far from its other numbers; if that marks a missing cell, ")
                    + Invariant($"name it in {OptionNames.NaValues}.")
            );
            Notes.Add($"{start} a number far from its others, which its own warnings name.");
            outlier = double.NaN;
        }

        var categories = guard.Filter(column.Name, gatherer.RowsOfEachCategory, IdRules.HasPersonName(column.Name));
        return new(gatherer.Numbers, outlier, categories);
    }
}
