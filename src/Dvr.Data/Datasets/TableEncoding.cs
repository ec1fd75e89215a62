using Dvr.Columns;
using Dvr.Formats;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Encodes many rows of a table into arrays that they share.</summary>
internal static class TableEncoding
{
    /// <summary>Each array has about this many entries.</summary>
    private const int BlockEntries = 1 << 16;

    public static SparseRow[] Encode(List<TableRow> rows, int[] chosen, TableFeatures features, ICellReader cells)
    {
        var encoder = new RowEncoder(features, new ColumnPositions(features, cells.Table), cells);
        var rowsPerBlock = 1 + (BlockEntries / Math.Max(1, encoder.MaxEntries));
        var encoded = new SparseRow[chosen.Length];
        int[] slots = [];
        double[] values = [];
        var used = 0;
        for (var k = 0; k < chosen.Length; k++)
        {
            if (used + encoder.MaxEntries > slots.Length)
            {
                var size = encoder.MaxEntries * Math.Min(chosen.Length - k, rowsPerBlock);
                slots = new int[size];
                values = new double[size];
                used = 0;
            }

            rows[chosen[Math.Min(k + SparseRows.PrefetchDistance, chosen.Length - 1)]].Prefetch();
            var length = encoder.Encode(rows[chosen[k]], slots.AsSpan(used), values.AsSpan(used));
            encoded[k] = new(slots, values, used, length);
            used += length;
        }

        return encoded;
    }
}
