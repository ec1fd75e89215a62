using System.IO.Hashing;
using System.Runtime.InteropServices;
using Dvr.Packing;

namespace Dvr.Columns;

/// <summary>How many different values one file has in a column.</summary>
/// <param name="Count">Their number.</param>
/// <param name="Digest">One hash of them all, which shows whether two files have the same ones.</param>
/// <param name="Hashes">A hash of each. They could give the values away, so they never leave the process.</param>
internal sealed record DistinctValues(int Count, long Digest, HashSet<int>? Hashes) : IPackable<DistinctValues>
{
    /// <summary>The digest of fewer values than this could be found by trying.</summary>
    private const int MinValuesForDigest = 10;

    /// <summary>If the count is a sum over several files, what the largest of them is known to reach.</summary>
    public int? AtLeast { get; init; }

    /// <summary>This hash is the same in every process, which the hash code of a string is not.</summary>
    public static int Hash(ReadOnlySpan<char> text) => (int)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text));

    public static int Hash(double number) => (int)XxHash3.HashToUInt64(MemoryMarshal.AsBytes([number]));

    public static DistinctValues Of(HashSet<int> hashes) =>
        new(hashes.Count, hashes.Count < MinValuesForDigest ? 0 : hashes.Sum(hash => (long)hash), hashes);

    /// <summary>
    /// The different values of several files. In one process that is exact. Between sites it is an upper bound, in
    /// which only sites with the very same values count once.
    /// </summary>
    public static long CountAll(List<DistinctValues> files)
    {
        if (files.Count > 1 && files.TrueForAll(file => file.Hashes is not null))
        {
            return files.SelectMany(file => file.Hashes!).ToHashSet().Count;
        }

        var counted = files
            .Where(file => file.Digest == 0)
            .Concat(files.Where(file => file.Digest != 0).DistinctBy(file => file.Digest));
        return counted.Sum(file => (long)file.Count);
    }

    /// <summary>The same in one process, and between sites a lower bound.</summary>
    public static long CountAtLeast(List<DistinctValues> files) =>
        files.TrueForAll(file => file.Hashes is not null)
            ? CountAll(files)
            : files.Max(file => file.AtLeast ?? file.Count);

    public static DistinctValues Unpack(Unpacker from) =>
        new(from.Int(), from.Long(), Hashes: null) { AtLeast = from.Int() is >= 0 and var count ? count : null };

    public void Pack(Packer to) => to.Int(Count).Long(Digest).Int(AtLeast ?? -1);
}
