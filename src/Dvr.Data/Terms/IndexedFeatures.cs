using System.Globalization;
using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Terms;

/// <summary>
/// Numbered features, as in a LIBSVM file. Only the indices in use get a slot. An index keeps the meaning that it has
/// in the files, whether they count from 0 or from 1.
/// </summary>
internal sealed class IndexedFeatures : FeatureMap
{
    /// <summary>The slot of each index. It is left empty if the indices are too far apart for a lookup table.</summary>
    private readonly int[] _slotByIndex = [];

    /// <param name="indices">The indices in use, ascending.</param>
    public IndexedFeatures(long[] indices)
    {
        Indices = indices;
        var largest = -1L;
        foreach (var index in indices)
        {
            if (index <= largest)
            {
                throw new InvalidDataException("the feature indices are not ascending");
            }

            largest = index;
        }

        if (largest < (1 << 20) + (8L * indices.Length))
        {
            _slotByIndex = new int[largest + 1];
            Array.Fill(_slotByIndex, -1);
            for (var slot = 0; slot < indices.Length; slot++)
            {
                _slotByIndex[indices[slot]] = slot;
            }
        }
    }

    public long[] Indices { get; }

    public int IndexBase => Indices is [0, ..] ? 0 : 1;

    public long LargestIndex => Indices is [.., var largest] ? largest : 0;

    public override int Count => Indices.Length;

    public override FeatureName NameOf(int slot) => new(Indices[slot].ToString(CultureInfo.InvariantCulture));

    /// <summary>The indices 1, 2, 3, … up to <paramref name="count"/>.</summary>
    public static long[] FromOneTo(int count) => [.. Enumerable.Range(1, count).Select(index => (long)index)];

    /// <summary>The slot of an index, or a negative number if the index is not in use.</summary>
    [MethodImpl(Jit.Inline)]
    public int SlotOf(long index) =>
        (ulong)index < (ulong)_slotByIndex.Length ? _slotByIndex[index] : Array.BinarySearch(Indices, index);

    /// <summary>Writes each index's slot over it.</summary>
    [MethodImpl(Jit.Optimize)]
    public void ReplaceWithSlots(Span<int> indices)
    {
        var table = _slotByIndex;
        foreach (ref var index in indices)
        {
            index = (uint)index < (uint)table.Length ? table[index] : SlotOf(index);
        }
    }

    public override void Pack(Packer to) => to.Int((int)FeatureKind.Indexed).Array(Indices);
}
