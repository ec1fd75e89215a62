using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Packing;
using Dvr.Plans;

namespace Dvr.Studies;

/// <summary>
/// The sets of rows that a site has answered about. A row is known by the hash of its cells, so a set can be compared
/// with one from another plan, or from an earlier version of the file.
/// </summary>
internal sealed class AnsweredRows(StateRecords records)
{
    private const string IndexName = "answered.sets";
    private const string HashesName = "answered.hashes";
    private const int WordBits = 64;

    /// <summary>For each row of a table, its number among all rows that the site has ever had.</summary>
    private readonly ConditionalWeakTable<StudyTable, int[]> _numbers = [];

    private readonly Lock _lock = new();

    /// <summary>Some rows of a table, with one bit for each row that the site has ever had.</summary>
    public ulong[] BitsOf(StudyTable table, int[] rows)
    {
        lock (_lock)
        {
            var numbers = _numbers.GetValue(table, Number);
            var bits = new ulong[rows.Length == 0 ? 0 : (rows.Max(row => numbers[row]) / WordBits) + 1];
            Array.ForEach(rows, row => bits[numbers[row] / WordBits] |= 1UL << numbers[row]);
            return bits;
        }
    }

    /// <summary>Each earlier set, with the rows that are in only one of it and these, up to a limit.</summary>
    public List<(AnsweredSet Set, int Distance)> Compare(ulong[] bits, int limit)
    {
        lock (_lock)
        {
            var rows = CountOf(bits);
            var sets = records.Read<Index>(IndexName)?.Sets ?? [];
            var distances = sets.DistinctBy(set => set.Record)
                .ToDictionary(
                    set => set.Record,
                    set => Math.Abs(set.Rows - rows) >= limit ? limit : Math.Min(limit, Distance(bits, Open(set)))
                );
            return sets.ConvertAll(set => (set, distances[set.Record]));
        }
    }

    /// <summary>The question that a set was first answered for, in words for the operator.</summary>
    public string QuestionOf(AnsweredSet? set) =>
        (set is null ? null : records.ReadIfSound<Question>(QuestionName(set.Id)))?.Text ?? "an earlier answer";

    public void Add(long id, string question, ulong[] bits, bool isOwnPartSeen)
    {
        lock (_lock)
        {
            var set = new AnsweredSet(
                id,
                $"{Convert.ToHexStringLower(XxHash128.Hash(MemoryMarshal.AsBytes(bits.AsSpan())))}.rows",
                CountOf(bits),
                isOwnPartSeen
            );
            records.Write(set.Record, new Words(bits));
            records.Write(QuestionName(id), new Question(question));
            records.Write(IndexName, new Index([.. records.Read<Index>(IndexName)?.Sets ?? [], set]));
        }
    }

    private static string QuestionName(long id) => Invariant($"{id:x16}.question");

    private static int CountOf(ulong[] bits) => bits.Sum(BitOperations.PopCount);

    private static int Distance(ulong[] one, ulong[] other) =>
        CountOf(one)
        + CountOf(other)
        - (2 * one.Zip(other).Sum(pair => BitOperations.PopCount(pair.First & pair.Second)));

    private ulong[] Open(AnsweredSet set) =>
        records.Read<Words>(set.Record)?.Values
        ?? throw new InputException(
            set.Record,
            0,
            "this record of the state folder is missing; restore it from a backup."
        );

    private int[] Number(StudyTable table)
    {
        var known = records.Read<Words>(HashesName)?.Values ?? [];
        var numbers = new OrderedDictionary<ulong, int>(
            known.Select((hash, number) => KeyValuePair.Create(hash, number))
        );
        Array.ForEach(table.RowHashes, hash => numbers.TryAdd(hash, numbers.Count));
        if (numbers.Count > known.Length)
        {
            records.Write(HashesName, new Words([.. numbers.Keys]));
        }

        return Array.ConvertAll(table.RowHashes, hash => numbers[hash]);
    }

    private sealed record Words(ulong[] Values) : IPackable<Words>
    {
        public static Words Unpack(Unpacker from) => new(from.Array<ulong>());

        public void Pack(Packer to) => to.Array(Values);
    }

    private sealed record Question(string Text) : IPackable<Question>
    {
        public static Question Unpack(Unpacker from) => new(from.Text());

        public void Pack(Packer to) => to.Text(Text);
    }

    private sealed record Index(List<AnsweredSet> Sets) : IPackable<Index>
    {
        public static Index Unpack(Unpacker from) =>
            new(from.List(() => new AnsweredSet(from.Long(), from.Text(), from.Int(), from.Flag())));

        public void Pack(Packer to) =>
            to.List(Sets, set => to.Long(set.Id).Text(set.Record).Int(set.Rows).Flag(set.IsOwnPartSeen));
    }
}

/// <summary>A set of rows that a site has answered about.</summary>
/// <param name="Id">What all sites that took part call it.</param>
/// <param name="Record">The record that has this site's rows of it.</param>
/// <param name="Rows">Their number.</param>
/// <param name="IsOwnPartSeen">Whether the answer set this site's part apart.</param>
internal sealed record AnsweredSet(long Id, string Record, int Rows, bool IsOwnPartSeen);
