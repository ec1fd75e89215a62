using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Preparation;

/// <summary>How many rows each data set of a run gives. A data set that is divided over nodes counts once.</summary>
internal sealed record SiteCensus(List<SiteCensus.Entry> Entries) : IPackable<SiteCensus>
{
    public static readonly Subject Subject = new("rows of each site")
    {
        Content = "the site's name, whether it has offsets and a test file, and any rows listed above",
    };

    public static SiteCensus Empty { get; } = new([]);

    /// <summary>It is empty in a masked run that has no figures by site.</summary>
    public List<SiteRows> Sites =>
        [
            .. Entries
                .Where(entry => entry.Used is not null)
                .Select(entry => new SiteRows(entry.Name, entry.Used!.Value, entry.LeftOut)),
        ];

    /// <summary>Whether any of the rows have an offset.</summary>
    public bool HasOffsets => Entries.Exists(entry => entry.HasOffsets);

    public bool HasTestFiles => Entries.Exists(entry => entry.HasTestFile);

    public static Routine<SiteCensus> Take(
        ICommunicator communicator,
        int node,
        Partition partition,
        NodeData data,
        bool hasTestFile
    ) =>
        communicator.AllMerge(
            Subject,
            OfNode(node, partition, data.WeightedRowCount, data.HasOffsets, hasTestFile),
            Merge,
            all => partition.Site is null ? all.WithShortNames() : all
        );

    /// <summary>A node's name among all, before any row is counted.</summary>
    public static async Routine<string> NameOfSite(ICommunicator communicator, int node, Partition partition)
    {
        var own = new Entry(
            partition.IsPart ? 0 : node,
            partition.Name,
            Used: null,
            LeftOut: null,
            HasOffsets: false,
            HasTestFile: false
        );
        return partition.Site
            ?? (await communicator.AllMerge(Subject, new SiteCensus([own]), Merge, all => all.WithShortNames())).NameOf(
                node
            );
    }

    /// <summary>One node's own entry.</summary>
    public static SiteCensus OfNode(int node, Partition partition, int used, bool hasOffsets, bool hasTestFile)
    {
        var unlabelled = partition.DescribesDataset ? partition.Data.UnlabelledRows : 0;
        var leftOut = partition.Rows.Length - used + unlabelled;
        var guard = partition.Data.Guard;
        var isWithheld = guard.IsPooled || (!partition.IsPart && guard.IsTooFew(leftOut));
        var own = new Entry(
            partition.IsPart ? 0 : node,
            partition.Site ?? partition.Name,
            guard.IsPooled ? null : used,
            isWithheld ? null : leftOut,
            hasOffsets,
            hasTestFile
        );
        return new([own]);
    }

    /// <summary>The name of the data set that a node trains on.</summary>
    public string NameOf(int node) => Entries[Entries.Count == 1 ? 0 : node].Name;

    public static SiteCensus Unpack(Unpacker from) =>
        new(
            from.List(() =>
                new Entry(from.Int(), from.Text(), ReadCount(from), ReadCount(from), from.Flag(), from.Flag())
            )
        );

    public void Pack(Packer to) =>
        to.List(Entries, entry =>
            to.Int(entry.Node)
                .Text(entry.Name)
                .Long(entry.Used ?? -1)
                .Long(entry.LeftOut ?? -1)
                .Flag(entry.HasOffsets)
                .Flag(entry.HasTestFile)
        );

    private static long? ReadCount(Unpacker from) => from.Long() is >= 0 and var count ? count : null;

    private static SiteCensus Merge(SiteCensus one, SiteCensus other)
    {
        var byNode = one.Entries.Concat(other.Entries).GroupBy(entry => entry.Node).OrderBy(parts => parts.Key);
        return new([
            .. byNode.Select(parts =>
                parts.First() with
                {
                    Used = parts.Any(part => part.Used is null) ? null : parts.Sum(part => part.Used),
                    LeftOut = parts.Any(part => part.LeftOut is null) ? null : parts.Sum(part => part.LeftOut),
                    HasTestFile = parts.Any(part => part.HasTestFile),
                }
            ),
        ]);
    }

    /// <summary>A file goes by the shortest form of its path that tells all files apart.</summary>
    private SiteCensus WithShortNames()
    {
        Func<Entry, string>[] forms =
        [
            entry => Path.GetFileName(entry.Name).Split('.')[0],
            entry => Path.GetFileName(entry.Name),
            entry => Path.GetFileName(Path.GetDirectoryName(entry.Name)) ?? "",
            entry => Invariant($"node-{entry.Node}"),
        ];
        var nameOf = forms.First(form =>
            Entries.Select(form).Where(name => name.Length > 0).Distinct().Count() == Entries.Count
        );
        return new(Entries.ConvertAll(entry => entry with { Name = nameOf(entry) }));
    }

    internal sealed record Entry(int Node, string Name, long? Used, long? LeftOut, bool HasOffsets, bool HasTestFile);
}
