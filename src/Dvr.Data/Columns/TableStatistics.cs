using Dvr.Cells;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Columns;

/// <summary>What one table holds in a column, read in the format that was decided for it.</summary>
/// <param name="Numbers">Its numbers.</param>
/// <param name="Outlier">A number that looks like a mark of missing cells, or NaN.</param>
/// <param name="Categories">Its values, if it is text.</param>
internal sealed record ColumnStatistics(Moments Numbers, double Outlier, List<string> Categories)
    : IPackable<ColumnStatistics>
{
    public static ColumnStatistics None { get; } = new(default, double.NaN, []);

    public static ColumnStatistics Unpack(Unpacker from) =>
        new(Moments.Unpack(from), from.Number(), from.List(from.Text));

    public void Pack(Packer to) => to.Item(Numbers).Number(Outlier).List(Categories, to.Text);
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
