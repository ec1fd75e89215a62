using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Reads what a row adds to its margin: its offset, and the logarithm of its exposure.</summary>
internal sealed class OffsetReader(ColumnInput[] columns, ICellReader cells)
{
    private static readonly double LargestLogarithm = Math.Log(Limits.Magnitude);

    public bool HasColumns => columns.Length > 0;

    /// <summary>It is null if a cell is missing, and −∞ for an exposure of 0.</summary>
    public double? TryRead(TableRow row)
    {
        double? total = 0;
        foreach (var column in columns)
        {
            total += ReadCell(row, column);
        }

        return total;
    }

    /// <summary>Nothing can be predicted for a row whose offset is not known.</summary>
    public double Read(TableRow row)
    {
        var total = 0.0;
        foreach (var column in columns)
        {
            total += ReadCell(row, column)
                ?? throw cells.Table.CellError(
                    row,
                    column.Position,
                    "is empty, and a prediction needs it; fill the cell"
                );
        }

        return total;
    }

    /// <summary>Under a log link, a row's expected value is multiplied by the exponential of its offset.</summary>
    /// <exception cref="InputException">That factor is too large or too small to compute with.</exception>
    public void RequireLogarithms(TableRow row)
    {
        foreach (var input in columns)
        {
            if (input.Column.Role == ColumnRole.Offset && Math.Abs(ReadCell(row, input) ?? 0) > LargestLogarithm)
            {
                var cause = Invariant($"must hold a logarithm, at most {LargestLogarithm:F0} in size");
                throw cells.Table.CellError(
                    row,
                    input.Position,
                    $"{cause}; for a time or a size, use {OptionNames.Exposure}"
                );
            }
        }
    }

    private double? ReadCell(TableRow row, ColumnInput input)
    {
        var number = cells.Number(row, input.Position, input.Column.Format);
        return (input.Column.Role, number) switch
        {
            (ColumnRole.Exposure, < 0) => throw cells.Table.CellError(
                row,
                input.Position,
                "must hold an exposure from 0 up; mend the cell"
            ),
            (ColumnRole.Exposure, { } exposure) => Math.Log(exposure),
            _ => number,
        };
    }
}
