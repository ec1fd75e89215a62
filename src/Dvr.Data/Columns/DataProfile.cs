using Dvr.Common;
using Dvr.Formats;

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
