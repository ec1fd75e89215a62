using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Numerics;

namespace Dvr.Formats.Libsvm;

/// <summary>Some rows of numbered features as they were read, with all their entries in flat arrays.</summary>
/// <param name="Indices">
/// Each entry's feature index. Whoever takes over the block writes the entries' slots over them.
/// </param>
/// <param name="WideIndices">Each entry's feature index, in place of those, if any is too large for 32 bits.</param>
/// <param name="Values">Each entry's value.</param>
/// <param name="RowEnds">Where each row's entries end.</param>
/// <param name="Labels">Each row's label.</param>
internal sealed record SparseBlock(int[] Indices, long[]? WideIndices, double[] Values, int[] RowEnds, Label[] Labels)
{
    public long LargestIndex { get; init; }

    /// <summary>Each row's line.</summary>
    public required long[] Lines { get; init; }

    public int RowCount => RowEnds.Length;

    public int EntryCount => RowEnds.Length == 0 ? 0 : RowEnds[^1];

    /// <summary>About how much memory these rows take during training.</summary>
    public long EstimatedBytes
    {
        get
        {
            var bytesPerEntry = WideIndices is null ? 12L : 20L;
            return (bytesPerEntry * Values.Length) + (100L * RowCount);
        }
    }

    [MethodImpl(Jit.Inline)]
    public long IndexOf(int entry) => WideIndices is null ? Indices[entry] : WideIndices[entry];

    public int RowStart(int row) => row == 0 ? 0 : RowEnds[row - 1];
}
