using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Cells;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>Reads one column in its decided format, and gathers its numbers' moments or its categories.</summary>
/// <param name="cells">Reads the cells, and refuses one that does not fit the format.</param>
/// <param name="column">The column's position in the rows.</param>
/// <param name="format">Its format.</param>
internal sealed class StatisticsGatherer(CellReader cells, int column, ColumnFormat format) : IColumnVisitor
{
    private readonly OutlierFinder _outliers = new();
    private readonly Dictionary<string, long> _rowsOfEach = [];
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

    public Moments Numbers => _moments;

    /// <summary>A number that looks like a mark of missing cells, or NaN.</summary>
    public double Outlier => format.Kind == CellKind.Number ? _outliers.Find(_moments.Count) : double.NaN;

    public Dictionary<string, long> RowsOfEachCategory => _rowsOfEach;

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
        var lookup = _rowsOfEach.GetAlternateLookup<ReadOnlySpan<char>>();
        foreach (var row in rows)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(lookup, cells.Category(row, column, format), out _)++;
        }
    }
}
