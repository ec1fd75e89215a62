using System.Runtime.CompilerServices;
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

    /// <summary>Writes the non-zero entries of the row with this number, and returns how many there are.</summary>
    public delegate int RowWriter(int number, Span<int> slots, Span<double> values);

    public static SparseRow[] Encode(List<TableRow> rows, int[] chosen, TableFeatures features, ICellReader cells)
    {
        var encoder = new RowEncoder(features, new ColumnPositions(features, cells.Table), cells);
        return Encode(chosen.Length, encoder.MaxEntries, Write);

        int Write(int k, Span<int> slots, Span<double> values)
        {
            rows[chosen[Math.Min(k + SparseRows.PrefetchDistance, chosen.Length - 1)]].Prefetch();
            return encoder.Encode(rows[chosen[k]], slots, values);
        }
    }

    [MethodImpl(Jit.Optimize)]
    public static SparseRow[] Encode(int count, int maxEntries, RowWriter write)
    {
        var rowsPerBlock = 1 + (BlockEntries / Math.Max(1, maxEntries));
        var encoded = new SparseRow[count];
        var rowSlots = new int[maxEntries];
        int[] slots = [];
        double[] values = [];
        var lastSlots = 0..0;
        var used = 0;
        for (var k = 0; k < count; k++)
        {
            var size = maxEntries * Math.Min(count - k, rowsPerBlock);
            if (used + maxEntries > values.Length)
            {
                values = GC.AllocateUninitializedArray<double>(size);
                used = 0;
            }

            var length = write(k, rowSlots, values.AsSpan(used));

            // Rows of numbers mostly have the same slots, and share them.
            if (!rowSlots.AsSpan(0, length).SequenceEqual(slots.AsSpan(lastSlots)))
            {
                var start = lastSlots.End.Value + length <= slots.Length ? lastSlots.End.Value : 0;
                slots = start == 0 ? new int[size] : slots;
                rowSlots.AsSpan(0, length).CopyTo(slots.AsSpan(start));
                lastSlots = start..(start + length);
            }

            encoded[k] = new(slots, lastSlots.Start.Value, values, used, length);
            used += length;
        }

        return encoded;
    }
}
