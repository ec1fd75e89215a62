using Dvr.Columns;
using Dvr.Common;

namespace Dvr.Terms;

/// <summary>The features of a table: one for each numeric column, and one for each category of a text column.</summary>
/// <param name="columns">All columns in the order of the first file, including those that give no feature.</param>
/// <param name="hasHeader">Whether their names are from a header.</param>
internal sealed class TableFeatures(List<Column> columns, bool hasHeader) : FeatureMap
{
    public List<Column> Columns => columns;

    public bool HasHeader => hasHeader;

    /// <summary>
    /// The decimal mark for a file that does not show its own. It is Auto if the run did not settle one.
    /// </summary>
    public DecimalMark Mark { get; init; }

    /// <summary>The user's own marks of a missing cell.</summary>
    public List<string> NaValues { get; init; } = [];

    /// <summary>Whether training leaves out the rows that have a missing cell.</summary>
    public bool DropsMissing { get; init; }

    public Column? ColumnWith(ColumnRole role) => columns.Find(column => column.Role == role);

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

    private FeatureName[] Names => field ??= [.. Inputs.SelectMany(input => FeatureNames(input.Column))];

    /// <summary>The same table with other decisions about its columns.</summary>
    public TableFeatures With(List<Column> decided) =>
        new(decided, hasHeader)
        {
            Mark = Mark,
            NaValues = NaValues,
            DropsMissing = DropsMissing,
        };

    public override FeatureName NameOf(int slot) => Names[slot];

    public static TableFeatures UnpackTable(Unpacker from) =>
        new(from.List<Column>(), hasHeader: from.Flag())
        {
            Mark = from.EnumValue<DecimalMark>(),
            NaValues = from.List(from.Text),
            DropsMissing = from.Flag(),
        };

    public override void Pack(Packer to) =>
        to.Flag(true).List(columns).Flag(hasHeader).Int((int)Mark).List(NaValues, to.Text).Flag(DropsMissing);

    private static IEnumerable<FeatureName> FeatureNames(Column column) =>
        column.Role == ColumnRole.Number
            ? [new(column.Name)]
            : column.Categories.Skip(column.FirstEncoded).Select(category => new FeatureName(column.Name, category));
}
