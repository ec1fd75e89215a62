namespace Dvr.Schemas;

internal enum DataKind
{
    None,
    Indexed,
    Table,
    Summands,
}

/// <summary>What some nodes' data sets have between them. Surveys merge up the tree.</summary>
/// <param name="Kind">The kind of data, which must be the same everywhere.</param>
/// <param name="Classes">The class names.</param>
/// <param name="Keys">The feature indices in use, ascending.</param>
/// <param name="Columns">A table's columns, in the order of <paramref name="FirstNode"/>.</param>
/// <param name="FirstNode">The lowest node that has spoken.</param>
/// <param name="HasHeader">Whether its table has a header.</param>
internal sealed record Survey(DataKind Kind, List<string> Classes, long[] Keys, List<ColumnSurvey> Columns, int FirstNode = 0, bool HasHeader = false)
    : IPackable<Survey>
{
    public static Survey Silent { get; } = new(DataKind.None, [], [], []);

    public static Survey Merge(Survey one, Survey other)
    {
        if (one.Kind == DataKind.None || other.Kind == DataKind.None)
        {
            return one.Kind == DataKind.None ? other : one;
        }

        if (one.Kind != other.Kind || (one.Kind == DataKind.Summands && one.Keys.Length != other.Keys.Length))
        {
            throw new InputException("the data sets of one run must be all LIBSVM files, all tables, or all summands of one dimension.");
        }

        var (first, second) = one.FirstNode <= other.FirstNode ? (one, other) : (other, one);
        return first with { Classes = [.. first.Classes.Union(second.Classes)], Keys = Union(first.Keys, second.Keys), Columns = Match(first, second) };
    }

    public static Survey Unpack(Unpacker from) =>
        new(from.Choice<DataKind>(), from.List(from.Text), from.Array<long>(), from.List<ColumnSurvey>(), from.Int(), from.Flag());

    public void Pack(Packer to) => to.Int((int)Kind).List(Classes, to.Text).Array(Keys).List(Columns).Int(FirstNode).Flag(HasHeader);

    private static List<ColumnSurvey> Match(Survey first, Survey second)
    {
        var theirs = second.Columns.ToDictionary(column => column.Name, StringComparer.OrdinalIgnoreCase);
        var matched = first.Columns.ConvertAll(column => theirs.Remove(column.Name, out var other) ? column.With(other) : Alone(column, first, second));
        return [.. matched, .. theirs.Values.Select(column => Alone(column, second, first))];
    }

    /// <summary>A column that only some files have must be one that gives nothing.</summary>
    private static ColumnSurvey Alone(ColumnSurvey column, Survey has, Survey lacks) =>
        column.Declared == ColumnRole.Ignored || (column.Declared == ColumnRole.Number && column.Numbers + column.Words == 0)
            ? column
            : throw new InputException(
                Invariant($"file {has.FirstNode + 1} has a column '{column.Name}' and file {lacks.FirstNode + 1} has none; give all files the same columns."));

    private static long[] Union(long[] left, long[] right)
    {
        var union = new List<long>(Math.Max(left.Length, right.Length));
        int a = 0, b = 0;
        while (a < left.Length && b < right.Length)
        {
            var key = Math.Min(left[a], right[b]);
            union.Add(key);
            (a, b) = (a + (left[a] == key ? 1 : 0), b + (right[b] == key ? 1 : 0));
        }

        return [.. union, .. left.AsSpan(a), .. right.AsSpan(b)];
    }
}
