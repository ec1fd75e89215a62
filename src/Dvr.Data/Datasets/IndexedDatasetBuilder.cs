using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats.Libsvm;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Joins blocks of rows into a data set. It finds the feature indices in use, and gives each a slot.</summary>
internal static class IndexedDatasetBuilder
{
    /// <summary>The data set takes over the blocks' arrays, and their indices are overwritten with slots.</summary>
    public static IndexedDataset Build(
        string name,
        List<SparseBlock> blocks,
        double[]? weights,
        PositiveLabels positive
    )
    {
        var features = new IndexedFeatures(IndicesInUse(name, blocks));
        var firstRows = new int[blocks.Count + 1];
        for (var k = 0; k < blocks.Count; k++)
        {
            firstRows[k + 1] = checked(firstRows[k] + blocks[k].RowCount);
        }

        var rows = new SparseRow[firstRows[^1]];
        var labels = new Label[rows.Length];
        var lines = new long[rows.Length];
        ParallelWork.For(blocks.Count, k =>
        {
            ToRows(blocks[k], features, rows.AsSpan(firstRows[k]));
            blocks[k].Labels.CopyTo(labels, firstRows[k]);
            blocks[k].Lines.CopyTo(lines, firstRows[k]);
        });

        return new(name, rows, features, labels, lines, weights) { Positive = positive };
    }

    private static long[] IndicesInUse(string name, List<SparseBlock> blocks)
    {
        var largest = blocks.Count == 0 ? 0 : blocks.Max(block => block.LargestIndex);
        var entries = blocks.Sum(block => (long)block.EntryCount);

        // A flag for every possible index is quickest, but only a set keeps memory small when a few indices are huge.
        var flagsAreSmall = largest < Math.Min(int.MaxValue / 2, (1 << 20) + (4 * entries));
        var indices = flagsAreSmall ? FindWithFlags(blocks, largest) : FindWithSet(blocks);
        if (indices.Count > Limits.Features)
        {
            throw new InputException(
                name,
                0,
                Invariant($"it uses more than {Limits.Features:N0} features; hash them into fewer.")
            );
        }

        return [.. indices];
    }

    private static List<long> FindWithFlags(List<SparseBlock> blocks, long largest)
    {
        var isUsed = new bool[largest + 1];
        ParallelWork.For(blocks.Count, k => FlagIndices(blocks[k], isUsed));
        var indices = new List<long>();
        for (var index = 0; index < isUsed.Length; index++)
        {
            if (isUsed[index])
            {
                indices.Add(index);
            }
        }

        return indices;
    }

    private static List<long> FindWithSet(List<SparseBlock> blocks)
    {
        var all = blocks.SelectMany(block => Enumerable.Range(0, block.EntryCount).Select(block.IndexOf));
        return [.. all.Distinct().Order()];
    }

    [MethodImpl(Jit.Optimize)]
    private static void FlagIndices(SparseBlock block, bool[] isUsed)
    {
        var narrow = block.Indices;
        var wide = block.WideIndices;
        var entries = block.EntryCount;
        for (var entry = 0; entry < entries; entry++)
        {
            // A flag is written only once, since threads can share a cache line only as long as they just read it.
            ref var flag = ref isUsed[wide is null ? narrow[entry] : wide[entry]];
            if (!flag)
            {
                flag = true;
            }
        }
    }

    [MethodImpl(Jit.Optimize)]
    private static void ToRows(SparseBlock block, IndexedFeatures features, Span<SparseRow> rows)
    {
        var slots = block.Indices;
        if (block.WideIndices is { } wide)
        {
            for (var entry = 0; entry < block.EntryCount; entry++)
            {
                slots[entry] = features.SlotOf(wide[entry]);
            }
        }
        else
        {
            features.ReplaceWithSlots(slots.AsSpan(0, block.EntryCount));
        }

        for (var row = 0; row < block.RowCount; row++)
        {
            var start = block.RowStart(row);
            rows[row] = new(slots, block.Values, start, block.RowEnds[row] - start);
        }
    }
}
