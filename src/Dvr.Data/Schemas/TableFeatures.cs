using Dvr.Packing;

namespace Dvr.Schemas;

/// <summary>The features of a table: one for each numeric column, and one for each category of a text column.</summary>
/// <param name="columns">All columns in the order of the first file, including those that give no feature.</param>
/// <param name="hasHeader">Whether their names are from a header.</param>
internal sealed class TableFeatures(List<Column> columns, bool hasHeader) : FeatureMap
{
    public List<Column> Columns => columns;

    public bool HasHeader => hasHeader;

    public override int Count { get; } = columns.Sum(column => column.FeatureCount);

    /// <summary>The columns that give features, each with the slot of its first feature.</summary>
    public IEnumerable<(Column Column, int FirstSlot)> Inputs
    {
        get
        {
            var slot = 0;
            foreach (var column in columns.Where(column => column.FeatureCount > 0))
            {
                yield return (column, slot);
                slot += column.FeatureCount;
            }
        }
    }

    public override IEnumerable<string> Names => Inputs.SelectMany(input => FeatureNames(input.Column));

    public override void Pack(Packer to) => to.Flag(true).List(columns).Flag(hasHeader);

    private static IEnumerable<string> FeatureNames(Column column)
    {
        if (column.Role == ColumnRole.Number)
        {
            return [column.Name];
        }

        var categories = column.Categories.Select(category => category.Length == 0 ? "(missing)" : category);
        return categories.Select(category => $"{column.Name} = {category}");
    }
}
