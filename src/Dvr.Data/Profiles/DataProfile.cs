using Dvr.Packing;
using Dvr.Schemas;

namespace Dvr.Profiles;

internal enum DataKind
{
    None,
    Indexed,
    Table,
    Summands,
}

/// <summary>What one or more data sets hold, as far as agreeing a schema needs it. Profiles can be merged.</summary>
/// <param name="Kind">The kind of data, which must be the same everywhere.</param>
/// <param name="Classes">The class names.</param>
/// <param name="Indices">The feature indices in use, ascending.</param>
/// <param name="Columns">A table's columns, in the order of the first data set.</param>
/// <param name="FirstSource">The lowest number of any data set in this profile.</param>
/// <param name="HasHeader">Whether that data set is a table with a header.</param>
internal sealed record DataProfile(
    DataKind Kind,
    List<string> Classes,
    long[] Indices,
    List<ColumnProfile> Columns,
    int FirstSource = 0,
    bool HasHeader = false
) : IPackable<DataProfile>
{
    public static DataProfile Empty { get; } = new(DataKind.None, [], [], []);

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
                "the data sets of one run must be all LIBSVM files, all tables, or all summands of one dimension."
            );
        }

        if (one.FirstSource > other.FirstSource)
        {
            return Merge(other, one);
        }

        return one with
        {
            Classes = [.. one.Classes.Union(other.Classes)],
            Indices = SortedUnion(one.Indices, other.Indices),
            Columns = MergeColumns(one, other),
        };
    }

    public static DataProfile Unpack(Unpacker from) =>
        new(
            Kind: from.EnumValue<DataKind>(),
            Classes: from.List(from.Text),
            Indices: from.Array<long>(),
            Columns: from.List<ColumnProfile>(),
            FirstSource: from.Int(),
            HasHeader: from.Flag()
        );

    public void Pack(Packer to) =>
        to.Int((int)Kind).List(Classes, to.Text).Array(Indices).List(Columns).Int(FirstSource).Flag(HasHeader);

    /// <summary>Columns are matched by name, in any letter case.</summary>
    private static List<ColumnProfile> MergeColumns(DataProfile first, DataProfile second)
    {
        var unmatched = second.Columns.ToDictionary(column => column.Name, StringComparer.OrdinalIgnoreCase);
        var merged = new List<ColumnProfile>();
        foreach (var column in first.Columns)
        {
            var isInBoth = unmatched.Remove(column.Name, out var other);
            merged.Add(isInBoth ? column.Merge(other!) : RequireUnused(column, has: first, lacks: second));
        }

        merged.AddRange(unmatched.Values.Select(column => RequireUnused(column, has: second, lacks: first)));
        return merged;
    }

    /// <summary>A column that only some files have must be ignored or empty.</summary>
    private static ColumnProfile RequireUnused(ColumnProfile column, DataProfile has, DataProfile lacks)
    {
        var isEmpty = column is { DeclaredRole: ColumnRole.Number, Numbers: 0, Words: 0 };
        if (isEmpty || column.DeclaredRole == ColumnRole.Ignored)
        {
            return column;
        }

        throw new InputException(
            Invariant($"file {has.FirstSource + 1} has a column '{column.Name}' ")
                + Invariant($"and file {lacks.FirstSource + 1} has none; give all files the same columns.")
        );
    }

    private static long[] SortedUnion(long[] left, long[] right)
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
