using System.IO.Hashing;
using System.Runtime.InteropServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Rows whose features are numbered, as in a LIBSVM file.</summary>
/// <param name="name">What messages call the data.</param>
/// <param name="rows">The rows, with the slots of <paramref name="ownFeatures"/>.</param>
/// <param name="ownFeatures">The features that this data set uses. Other nodes may use more.</param>
/// <param name="labels">Each row's label.</param>
/// <param name="lines">Each row's line.</param>
/// <param name="weights">Each row's weight, if there are any.</param>
internal sealed class IndexedDataset(
    string name,
    SparseRow[] rows,
    IndexedFeatures ownFeatures,
    Label[] labels,
    long[] lines,
    double[]? weights
) : LabelledDataset(name, labels, weights)
{
    /// <summary>Renumbered rows share arrays of at least this many slots.</summary>
    private const int BlockEntries = 1 << 16;

    private double[]? Offsets { get; init; }

    public override Dataset WithOffsets(IEnumerable<double> offsets)
    {
        double[] given = [.. offsets];
        if (given.Length != Count || !Array.TrueForAll(given, offset => Math.Abs(offset) <= Limits.Magnitude))
        {
            throw new InputException(
                Invariant($"there are {Count} rows, and each needs an offset up to 1e50 in size.")
            );
        }

        return new IndexedDataset(Name, rows, ownFeatures, Labels, lines, Weights)
        {
            Positive = Positive,
            Offsets = given,
        };
    }

    public override double[]? OffsetsOf(int[] chosen, FeatureMap features) =>
        Offsets is null ? null : Array.ConvertAll(chosen, row => Offsets[row]);

    /// <summary>
    /// An index is a name, which no mask hides. So a site that refuses small cells sends none that few of its rows
    /// have.
    /// </summary>
    public void RefuseRareIndices()
    {
        if (!Guard.RefusesSmallCells)
        {
            return;
        }

        var rowsOfEach = new int[ownFeatures.Count];
        foreach (var row in rows)
        {
            foreach (var slot in row.Slots)
            {
                rowsOfEach[slot]++;
            }
        }

        foreach (var index in ownFeatures.Indices.Where((_, slot) => Guard.IsTooFew(rowsOfEach[slot])))
        {
            Guard.AdmitSmallCell(Invariant($"the feature '{index}' sets apart fewer than {Guard.MinCount} rows"));
        }
    }

    public override SparseRow[] Encode(int[] chosen, FeatureMap features)
    {
        var agreed = features as IndexedFeatures ?? throw SchemaMismatch();
        var encoded = Array.ConvertAll(chosen, row => rows[row]);
        if (
            chosen.Length == 0
            || agreed.Indices == ownFeatures.Indices
            || agreed.Indices.SequenceEqual(ownFeatures.Indices)
        )
        {
            return encoded;
        }

        var agreedSlots = Array.ConvertAll(ownFeatures.Indices, agreed.SlotOf);
        if (Array.Exists(agreedSlots, slot => slot < 0))
        {
            throw SchemaMismatch();
        }

        int[] block = [];
        var used = 0;
        for (var k = 0; k < encoded.Length; k++)
        {
            var length = encoded[k].Length;
            if (used + length > block.Length)
            {
                block = new int[Math.Max(BlockEntries, length)];
                used = 0;
            }

            encoded[k] = encoded[k].Renumbered(agreedSlots, block, used);
            used += length;
        }

        return encoded;
    }

    internal override DataProfile Profile(SourceProfile source, Loss loss)
    {
        var classes = new ClassFinder(Name, Labels, row => lines[row]) { Positive = Positive }.Find(loss);
        var profile = source with { MinCount = Guard.MinCount, Positive = Positive.Names };
        return WhyNotAdmitted([.. Enumerable.Range(0, Count)], ownFeatures) is { } note
            ? new(DataKind.Indexed, Indices: [], [profile with { Notes = Guard.Share([note]) }])
            : new(DataKind.Indexed, ownFeatures.Indices, [profile with { Classes = Guard.Filter(classes, Positive) }]);
    }

    private protected override void AddContent(XxHash128 hash)
    {
        base.AddContent(hash);
        hash.Append(MemoryMarshal.AsBytes(Offsets.AsSpan()));
        hash.Append(MemoryMarshal.AsBytes(ownFeatures.Indices.AsSpan()));
        foreach (var row in rows)
        {
            hash.Append(MemoryMarshal.AsBytes([row.Length]));
            hash.Append(MemoryMarshal.AsBytes(row.Slots));
            hash.Append(MemoryMarshal.AsBytes(row.Values));
        }
    }
}
