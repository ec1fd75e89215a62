using Dvr.Collectives;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Labels;
using Dvr.Packing;
using Dvr.Profiles;
using Dvr.Routines;
using Dvr.Schemas;

namespace Dvr.SetUp;

/// <summary>
/// One node's part in agreeing the features and classes. The nodes merge the profiles of their data sets.
/// </summary>
internal sealed class SchemaAgreement(
    ICommunicator communicator,
    int node,
    Partition partition,
    TrainingOptions options
)
{
    private const string ProfileMerge = "profiles of the data";

    public async Routine<Schema> Run()
    {
        var ownProfile = partition.DescribesDataset ? partition.Data.Profile(node, options.Loss) : DataProfile.Empty;
        if (partition.Data is TableDataset table)
        {
            return await AgreeOnTable(table, ownProfile);
        }

        return await communicator.AllMerge(ProfileMerge, ownProfile, DataProfile.Merge, profile =>
            BuildSchema(new IndexedFeatures(profile.Indices), profile)
        );
    }

    /// <summary>
    /// A table takes a second merge for its categories, so that the values of an id column never leave a site.
    /// </summary>
    private async Routine<Schema> AgreeOnTable(TableDataset table, DataProfile ownProfile)
    {
        var profile = await communicator.AllMerge(ProfileMerge, ownProfile, DataProfile.Merge, merged => merged);
        if (profile.Columns.Find(column => column.HasStrayWords) is { } mixedColumn)
        {
            if (mixedColumn.FirstSourceWithWord == node)
            {
                throw table.StrayWordError(mixedColumn.Name);
            }

            // Only the node that has the word can quote it. The others wait until its error ends the run.
            return await new Routine<Schema>();
        }

        var columns = profile.Columns.ConvertAll(column => column.Decide(options.Standardize));
        var ownCategories = new CategoryLists(columns.ConvertAll(OwnCategories));
        return await communicator.AllMerge("categories", ownCategories, CategoryLists.Merge, BuildTableSchema);

        List<string> OwnCategories(Column column) =>
            partition.DescribesDataset && column.Role == ColumnRole.Text ? table.Categories(column.Name) : [];

        Schema BuildTableSchema(CategoryLists categories)
        {
            var completed = columns.Zip(categories.ByColumn, WithCategories);
            return BuildSchema(new TableFeatures([.. completed], profile.HasHeader), profile);
        }
    }

    private static Column WithCategories(Column column, List<string> categories) =>
        column.Role == ColumnRole.Text
            ? new(column.Name, column.Role, [.. categories.Order(StringComparer.Ordinal)])
            : column;

    private Schema BuildSchema(FeatureMap features, DataProfile profile)
    {
        var needsClasses = options.Loss.IsClassifier && profile.Kind != DataKind.Summands;
        if (needsClasses && profile.Classes.Count < 2)
        {
            throw new InputException(
                "all rows have the same label, and a classifier needs two classes; "
                    + "check the label column and the files."
            );
        }

        if (profile.Classes.Count > Limits.Classes)
        {
            var cause = Invariant($"the files have more than {Limits.Classes} classes between them");
            throw new InputException($"{cause}; for numbers, use {OptionNames.SquaredLoss}.");
        }

        if (features.Count > Limits.Features)
        {
            var cause = Invariant($"the files use more than {Limits.Features:N0} features between them");
            throw new InputException($"{cause}; hash them into fewer.");
        }

        if (features.Count == 0)
        {
            throw new InputException("the data has labels but no features; check the format and the columns.");
        }

        List<string> classes = [.. profile.Classes];
        classes.Sort((left, right) => Label.Compare(Label.Of(left), Label.Of(right)));
        return new(features, classes);
    }

    /// <summary>The values of each column. The list is empty for a column that is not text.</summary>
    private sealed record CategoryLists(List<List<string>> ByColumn) : IPackable<CategoryLists>
    {
        public static CategoryLists Merge(CategoryLists one, CategoryLists other) =>
            new([.. one.ByColumn.Zip(other.ByColumn, (first, second) => first.Union(second).ToList())]);

        public static CategoryLists Unpack(Unpacker from) => new(from.List(() => from.List(from.Text)));

        public void Pack(Packer to) => to.List(ByColumn, values => to.List(values, to.Text));
    }
}
