using System.Runtime.CompilerServices;

namespace Dvr.Datasets;

/// <summary>Some rows in flat arrays, with their features still under the user's indices.</summary>
/// <param name="Slots">Each entry's index, unless there are <paramref name="WideKeys"/>; after <see cref="Join"/>, its slot.</param>
/// <param name="WideKeys">Each entry's index, where one is too large for 32 bits.</param>
/// <param name="Values">Each entry's value.</param>
/// <param name="Ends">Where each row's entries end.</param>
/// <param name="Labels">Each row's label.</param>
internal sealed record SparseBlock(int[] Slots, long[]? WideKeys, double[] Values, int[] Ends, Label[] Labels)
{
    public long LargestKey { get; init; }

    public Stray? FirstWord { get; init; }

    public int Entries => Ends.Length == 0 ? 0 : Ends[^1];

    public long Bytes => ((WideKeys is null ? 12L : 20L) * Values.Length) + (100L * Ends.Length);

    /// <summary>Numbers the indices in use, and writes those numbers over the indices. The blocks' arrays become the data set's.</summary>
    public static IndexedDataset Join(string name, List<SparseBlock> blocks, double[]? weights)
    {
        var features = new IndexedFeatures(KeysInUse(name, blocks));
        var starts = new int[blocks.Count + 1];
        for (var k = 0; k < blocks.Count; k++)
        {
            starts[k + 1] = checked(starts[k] + blocks[k].Ends.Length);
        }

        var (rows, labels) = (new Row[starts[^1]], new Label[starts[^1]]);
        Cores.For(blocks.Count, k =>
        {
            blocks[k].Renumber(features, rows.AsSpan(starts[k]));
            blocks[k].Labels.CopyTo(labels, starts[k]);
        });
        return new(name, rows, features, labels, weights) { FirstWord = blocks.Find(block => block.FirstWord is not null)?.FirstWord };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Key(int entry) => WideKeys is null ? Slots[entry] : WideKeys[entry];

    public int Start(int row) => row == 0 ? 0 : Ends[row - 1];

    /// <summary>By a table of all indices where that is small beside the data, so that memory follows the features in use.</summary>
    private static long[] KeysInUse(string name, List<SparseBlock> blocks)
    {
        var largest = blocks.Count == 0 ? 0 : blocks.Max(block => block.LargestKey);
        List<long> keys = [];
        if (largest < Math.Min(int.MaxValue / 2, (1 << 20) + (4 * blocks.Sum(block => (long)block.Entries))))
        {
            var used = new bool[largest + 1];
            Cores.For(blocks.Count, k => blocks[k].Mark(used));
            for (var key = 0; key < used.Length; key++)
            {
                if (used[key])
                {
                    keys.Add(key);
                }
            }
        }
        else
        {
            keys = [.. blocks.SelectMany(block => Enumerable.Range(0, block.Entries).Select(block.Key)).ToHashSet()];
            keys.Sort();
        }

        return keys.Count <= Limits.Features
            ? [.. keys]
            : throw new InputException(name, 0, Invariant($"it uses more than {Limits.Features:N0} features; hash them into fewer."));
    }

    /// <summary>Looks before it writes: threads that only read a cache line can share it.</summary>
    [MethodImpl(Dense.Hot)]
    private void Mark(bool[] used)
    {
        for (int entry = 0, end = Entries; entry < end; entry++)
        {
            ref var mark = ref used[Key(entry)];
            if (!mark)
            {
                mark = true;
            }
        }
    }

    [MethodImpl(Dense.Hot)]
    private void Renumber(IndexedFeatures features, Span<Row> rows)
    {
        var slots = Slots;
        for (int entry = 0, end = Entries; entry < end; entry++)
        {
            slots[entry] = features.Slot(Key(entry));
        }

        for (var row = 0; row < Ends.Length; row++)
        {
            rows[row] = new(slots, Values, Start(row), Ends[row] - Start(row));
        }
    }
}
