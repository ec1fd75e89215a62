using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Dvr.Datasets;

/// <summary>Rows whose features are numbered, as in a LIBSVM file. Their slots follow <paramref name="own"/>, the indices in use here.</summary>
internal sealed class IndexedDataset(string name, Row[] rows, IndexedFeatures own, Label[] labels, double[]? weights) : LabelledDataset(name, labels, weights)
{
    public override Row[] Encode(int[] chosen, Features features)
    {
        var agreed = features as IndexedFeatures ?? throw Changed();
        var encoded = Array.ConvertAll(chosen, row => rows[row]);

        if (agreed.Keys == own.Keys || agreed.Keys.SequenceEqual(own.Keys))
        {
            return encoded;
        }

        var slots = Array.ConvertAll(own.Keys, agreed.Slot);
        if (Array.Exists(slots, slot => slot < 0))
        {
            throw Changed();
        }

        var block = Array.Empty<int>();
        for (int row = 0, used = 0; row < encoded.Length; used += encoded[row++].Length)
        {
            if (used + encoded[row].Length > block.Length)
            {
                (block, used) = (new int[Math.Max(1 << 16, encoded[row].Length)], 0);
            }

            encoded[row] = encoded[row].Renumbered(slots, block, used);
        }

        return encoded;
    }

    internal override Survey Survey(int node, TrainingOptions options) => new(DataKind.Indexed, Classes(options), own.Keys, []);

    private protected override void AddContent(XxHash128 hash)
    {
        base.AddContent(hash);
        hash.Append(MemoryMarshal.AsBytes(own.Keys.AsSpan()));
        foreach (var row in rows)
        {
            hash.Append(MemoryMarshal.AsBytes([row.Length]));
            hash.Append(MemoryMarshal.AsBytes(row.Slots));
            hash.Append(MemoryMarshal.AsBytes(row.Values));
        }
    }
}
