using Dvr.Cells;
using Dvr.Packing;

namespace Dvr.Columns;

internal enum DataKind
{
    None,
    Indexed,
    Table,
    Summands,
}

/// <summary>What one or more data sets hold, as far as agreeing a schema needs it. Profiles can be merged.</summary>
/// <param name="Kind">The kind of data, which must be the same everywhere.</param>
/// <param name="Indices">The feature indices in use, ascending.</param>
/// <param name="Sources">The data sets, in the order of their numbers.</param>
internal sealed record DataProfile(DataKind Kind, long[] Indices, List<SourceProfile> Sources) : IPackable<DataProfile>
{
    public static DataProfile Empty { get; } = new(DataKind.None, [], []);

    public static DataProfile Merge(DataProfile one, DataProfile other)
    {
        if (one.Kind == DataKind.None || other.Kind == DataKind.None)
        {
            return one.Kind == DataKind.None ? other : one;
        }

        var differsInDimension = one.Kind == DataKind.Summands && one.Indices.Length != other.Indices.Length;
        if (one.Kind != other.Kind || differsInDimension)
        {
            throw new InputException(
                $"{one.Sources[0].Name} and {other.Sources[0].Name} hold different kinds of data; "
                    + "the data sets of one run must be all LIBSVM files, all tables, or all summands of one dimension."
            );
        }

        var sources = one.Sources.Concat(other.Sources).OrderBy(source => source.Number);
        return new(one.Kind, SortedUnion(one.Indices, other.Indices), [.. sources]);
    }

    public static DataProfile Unpack(Unpacker from) =>
        new(from.EnumValue<DataKind>(), from.Array<long>(), from.List<SourceProfile>());

    public void Pack(Packer to) => to.Int((int)Kind).Array(Indices).List(Sources);

    public static long[] SortedUnion(long[] left, long[] right)
    {
        var union = new List<long>(Math.Max(left.Length, right.Length));
        var inLeft = 0;
        var inRight = 0;
        while (inLeft < left.Length && inRight < right.Length)
        {
            var smallest = Math.Min(left[inLeft], right[inRight]);
            union.Add(smallest);
            inLeft += left[inLeft] == smallest ? 1 : 0;
            inRight += right[inRight] == smallest ? 1 : 0;
        }

        return [.. union, .. left.AsSpan(inLeft), .. right.AsSpan(inRight)];
    }
}

/// <summary>What one data set tells the others first. For a table, it holds none of the cells.</summary>
/// <param name="Number">Its number among the data sets of the run.</param>
/// <param name="Name">What messages call it: its file, or in a cluster its site.</param>
internal sealed record SourceProfile(int Number, string Name) : IPackable<SourceProfile>
{
    /// <summary>What its reader skipped or assumed.</summary>
    public List<string> Notes { get; init; } = [];

    /// <summary>What rests on fewer rows than this is left out of all that it tells.</summary>
    public int MinCount { get; init; } = 1;

    public List<string> Positive { get; init; } = [];

    /// <summary>Whether the user has said that its labels are classes.</summary>
    public bool HasDeclaredClasses { get; init; }

    /// <summary>Its classes. A table's come later, once its decimal mark is known.</summary>
    public List<ClassCount> Classes { get; init; } = [];

    public bool HasHeader { get; init; }

    public List<ColumnEvidence> Columns { get; init; } = [];

    /// <summary>At most how many rows had no label. They leave gaps in a column that numbers the rows.</summary>
    public long SkippedRows { get; init; }

    public MarkEvidence Marks { get; init; } = MarkEvidence.None;

    public DateOrder DeclaredOrder { get; init; }

    public List<string> NaValues { get; init; } = [];

    public BelowLimit BelowLimit { get; init; }

    public string? Formula { get; init; }

    public string? Where { get; init; }

    public static SourceProfile Unpack(Unpacker from) =>
        new(from.Int(), from.Text())
        {
            Notes = from.List(from.Text),
            MinCount = from.Int(),
            Positive = from.List(from.Text),
            HasDeclaredClasses = from.Flag(),
            Classes = from.List<ClassCount>(),
            HasHeader = from.Flag(),
            Columns = from.List<ColumnEvidence>(),
            SkippedRows = from.Long(),
            Marks = MarkEvidence.Unpack(from),
            DeclaredOrder = from.EnumValue<DateOrder>(),
            NaValues = from.List(from.Text),
            BelowLimit = from.EnumValue<BelowLimit>(),
            Formula = from.OptionalText(),
            Where = from.OptionalText(),
        };

    public void Pack(Packer to)
    {
        to.Int(Number).Text(Name).List(Notes, to.Text).Int(MinCount);
        to.List(Positive, to.Text).Flag(HasDeclaredClasses).List(Classes);
        to.Flag(HasHeader).List(Columns).Long(SkippedRows);
        to.Item(Marks).Int((int)DeclaredOrder).List(NaValues, to.Text).Int((int)BelowLimit);
        to.OptionalText(Formula).OptionalText(Where);
    }
}
