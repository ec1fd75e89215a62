using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Cells;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Columns;

/// <summary>What one table holds in a column, read in the format that was decided for it.</summary>
/// <param name="Numbers">Its numbers.</param>
/// <param name="Outliers">The numbers that look like marks of missing cells.</param>
/// <param name="Categories">Its values, if it is text.</param>
internal sealed record ColumnStatistics(Moments Numbers, List<double> Outliers, List<string> Categories)
    : IPackable<ColumnStatistics>
{
    public static ColumnStatistics None { get; } = new(default, [], []);

    public static ColumnStatistics Unpack(Unpacker from) =>
        new(Moments.Unpack(from), from.List(from.Number), from.List(from.Text));

    public void Pack(Packer to) => to.Item(Numbers).List(Outliers, to.Number).List(Categories, to.Text);
}

/// <summary>
/// What one table tells the others once the columns are decided. An id column's values are not in it.
/// </summary>
/// <param name="Number">Its number among the data sets of the run.</param>
/// <param name="Columns">One entry for each of the decided columns, and then one for each derived term.</param>
/// <param name="Classes">Its classes.</param>
/// <param name="Rows">How many of its rows are trained on.</param>
/// <param name="Notes">Why the others are not.</param>
internal sealed record TableStatistics(
    int Number,
    List<ColumnStatistics> Columns,
    List<ClassCount> Classes,
    long Rows,
    List<string> Notes
) : IPackable<TableStatistics>
{
    public static TableStatistics Unpack(Unpacker from) =>
        new(from.Int(), from.List<ColumnStatistics>(), from.List<ClassCount>(), from.Long(), from.List(from.Text));

    public void Pack(Packer to) => to.Int(Number).List(Columns).List(Classes).Long(Rows).List(Notes, to.Text);
}

/// <summary>The statistics of some tables, in the order of their numbers.</summary>
internal sealed record StatisticsList(List<TableStatistics> Tables) : IPackable<StatisticsList>
{
    public static StatisticsList Merge(StatisticsList one, StatisticsList other) =>
        new([.. one.Tables.Concat(other.Tables).OrderBy(table => table.Number)]);

    public static StatisticsList Unpack(Unpacker from) => new(from.List<TableStatistics>());

    public void Pack(Packer to) => to.List(Tables);
}

/// <summary>Gathers the moments of some numbers, or the rows of each category.</summary>
internal sealed class StatisticsGatherer
{
    private readonly OutlierFinder _outliers = new();

    public Moments Numbers { get; private set; }

    /// <summary>The numbers that look like marks of missing cells.</summary>
    public List<double> Outliers => _outliers.Find(Numbers.Count);

    public Dictionary<string, long> RowsOfEachCategory { get; } = [];

    [MethodImpl(Jit.Inline)]
    public void AddNumber(double number)
    {
        Numbers = Numbers.With(number);
        _outliers.Add(number);
    }

    public void AddCategory(ReadOnlySpan<char> value)
    {
        var lookup = RowsOfEachCategory.GetAlternateLookup<ReadOnlySpan<char>>();
        CollectionsMarshal.GetValueRefOrAddDefault(lookup, value, out _)++;
    }
}
