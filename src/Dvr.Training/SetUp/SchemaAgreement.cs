using Dvr.Collectives;
using Dvr.Datasets;
using Dvr.Decisions;
using Dvr.Packing;
using Dvr.Profiles;
using Dvr.Routines;
using Dvr.Schemas;

namespace Dvr.SetUp;

/// <summary>
/// One node's part in agreeing the features and classes. The nodes merge what their data sets hold, and one of them
/// decides for all.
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
        var ownProfile = partition.DescribesDataset
            ? partition.Data.Profile(new(node, partition.Name), options.Loss)
            : DataProfile.Empty;
        if (partition.Data is TableDataset table)
        {
            return await AgreeOnTable(table, ownProfile);
        }

        return await communicator.AllMerge(ProfileMerge, ownProfile, DataProfile.Merge, profile =>
            SchemaBuilder.ForIndexed(profile, options)
        );
    }

    /// <summary>
    /// A table takes two merges. The first decides what each column is from counts alone, so that the values of an id
    /// never leave a site. The second gathers the means, categories and classes under that decision.
    /// </summary>
    private async Routine<Schema> AgreeOnTable(TableDataset table, DataProfile ownProfile)
    {
        var plan = await communicator.AllMerge(ProfileMerge, ownProfile, DataProfile.Merge, profile =>
            TablePlan.Decide(profile.Sources, options)
        );
        var own = new StatisticsList(
            partition.DescribesDataset ? [table.Statistics(node, plan.Features, options.Loss)] : []
        );
        return await communicator.AllMerge("statistics of the columns", own, StatisticsList.Merge, all =>
            SchemaBuilder.ForTables(plan, all.Tables, options)
        );
    }

    /// <summary>The statistics of some tables, in the order of their numbers.</summary>
    private sealed record StatisticsList(List<TableStatistics> Tables) : IPackable<StatisticsList>
    {
        public static StatisticsList Merge(StatisticsList one, StatisticsList other) =>
            new([.. one.Tables.Concat(other.Tables).OrderBy(table => table.Number)]);

        public static StatisticsList Unpack(Unpacker from) => new(from.List<TableStatistics>());

        public void Pack(Packer to) => to.List(Tables);
    }
}
