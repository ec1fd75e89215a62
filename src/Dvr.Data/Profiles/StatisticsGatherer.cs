using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Numerics;
using Dvr.Tables;

namespace Dvr.Profiles;

/// <summary>Reads one column in its decided format, and gathers its numbers' moments or its categories.</summary>
/// <param name="cells">Reads the cells, and refuses one that does not fit the format.</param>
/// <param name="column">The column's position in the rows.</param>
/// <param name="format">Its format.</param>
internal sealed class StatisticsGatherer(CellReader cells, int column, ColumnFormat format) : IColumnVisitor
{
    private readonly OutlierFinder _outliers = new();
    private readonly HashSet<string> _categories = [];
    private Moments _moments;

    public void Visit(ReadOnlySpan<TableRow> rows)
    {
        if (format.IsNumeric)
        {
            AddNumbers(rows);
        }
        else
        {
            AddCategories(rows);
        }
    }

    public ColumnStatistics Statistics()
    {
        var outlier = format.Kind == CellKind.Number ? _outliers.Find(_moments.Count) : double.NaN;
        return new(_moments, outlier, [.. _categories]);
    }

    [MethodImpl(Jit.Optimize)]
    private void AddNumbers(ReadOnlySpan<TableRow> rows)
    {
        foreach (var row in rows)
        {
            if (cells.Number(row, column, format) is { } number)
            {
                _moments = _moments.With(number);
                _outliers.Add(number);
            }
        }
    }

    private void AddCategories(ReadOnlySpan<TableRow> rows)
    {
        var lookup = _categories.GetAlternateLookup<ReadOnlySpan<char>>();
        foreach (var row in rows)
        {
            lookup.Add(cells.Category(row, column, format));
        }
    }
}
