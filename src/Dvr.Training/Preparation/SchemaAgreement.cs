using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Datasets;
using Dvr.Options;
using Dvr.Terms;

namespace Dvr.Preparation;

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
    public static readonly Subject DeclarationsMerge = new("declarations")
    {
        Content = "the names of the columns, and the settings that say how they are read",
    };

    public static readonly Subject ProfileMerge = new("profiles of the data")
    {
        Content = "the counts that describe its columns",
    };
    public static readonly Subject StatisticsMerge = new("statistics of the columns")
    {
        Content = "each term's mean and spread, and the names of its values",
    };

    public static Subject OtherValuesSum { get; } =
        new("columns with withheld values")
        {
            Content = "for each text column, whether a value is withheld",
            Levels = [1],
        };

    /// <summary>Whether what a node sends leaves its process.</summary>
    public bool IsOverNetwork { get; init; }

    /// <summary>
    /// A mean or an index can show a small cell too, so a site that refuses those looks before it sends any.
    /// </summary>
    private bool MustCheckFirst =>
        partition is { IsPart: false, Data: LabelledDataset { Guard: { IsOn: true, RefusesSmallCells: true } } };

    /// <summary>For each term, whether the guard has withheld a value that nobody has named.</summary>
    public static IEnumerable<bool> HasUnnamedValues(Schema schema, DisclosureGuard guard)
    {
        var findings = guard.Findings;
        return ((TableFeatures)schema.Features).SurveyOrder.Select(term =>
            term is CategoryTerm text
            && findings.FindLast(finding => finding.Column == text.Name)?.Values is { } withheld
            && withheld.Exists(value => text.PositionOf(value) < 0)
        );
    }

    public async Routine<Schema> Run()
    {
        var ownProfile = partition.DescribesDataset
            ? partition.Data.Profile(new(node, partition.Name), options.Loss)
            : DataProfile.Empty;
        if (IsOverNetwork)
        {
            await communicator.AllMerge(DeclarationsMerge, Declarations.Of(ownProfile), DataProfile.Merge, Compare);
        }

        if (partition.Data is TableDataset table)
        {
            return await AgreeOnTable(table, ownProfile);
        }

        if (MustCheckFirst)
        {
            OwnDesign.OfNumberedFeatures(partition, ownProfile, options).Check(node);
        }

        return await communicator.AllMerge(ProfileMerge, ownProfile, DataProfile.Merge, profile =>
            SchemaBuilder.ForIndexed(profile, options)
        );
    }

    /// <summary>Finds again what the data's guard withholds, in a run that resumes after its set-up.</summary>
    public void RecallFindings(Schema schema)
    {
        if (
            partition.DescribesDataset
            && partition.Data.Guard is { IsOn: true } or { IsMasked: true }
            && schema.Rules != CellRules.Literal
        )
        {
            partition.Data.Profile(new(node, partition.Name), options.Loss);
            if (
                partition.Data is TableDataset table
                && ((schema.Features as FormulaFeatures)?.Variables ?? schema.Features.Table) is { } features
            )
            {
                table.Statistics(node, features, options.Loss);
            }
        }
    }

    /// <summary>
    /// A table takes two merges. The first decides what each column is from counts alone, so that the values of an id
    /// never leave a site. The second gathers the means, categories and classes under that decision.
    /// </summary>
    private async Routine<Schema> AgreeOnTable(TableDataset table, DataProfile ownProfile)
    {
        var plan = await communicator.AllMerge(ProfileMerge, ownProfile, DataProfile.Merge, profile =>
            table.Decide(profile.Sources, options)
        );
        var own = new StatisticsList(
            partition.DescribesDataset ? [table.Statistics(node, plan.Features, options.Loss)] : []
        );
        if (MustCheckFirst)
        {
            OwnDesign.OfTable(partition, plan, own.Tables[0], options).Check(node);
        }

        var schema = await communicator.AllMerge(StatisticsMerge, own, StatisticsList.Merge, all =>
            SchemaBuilder.ForTables(plan, all.Tables, options)
        );

        var hasText = plan.Features.Terms.Any(term => term is CategoryTerm);
        return hasText && plan.Sources.Exists(source => source.MinCount > 1)
            ? await AddOtherValues(schema, table.Guard)
            : schema;
    }

    /// <summary>Each node says only whether it has withheld a value of a column that nobody has named.</summary>
    private Routine<Schema> AddOtherValues(Schema schema, DisclosureGuard guard)
    {
        var ownNeeds = HasUnnamedValues(schema, guard).Select(has => has ? 1.0 : 0);
        return communicator.AllReduce(OtherValuesSum, new Totals([], [.. ownNeeds]), totals =>
            SchemaBuilder.WithOtherValues(schema, Array.ConvertAll(totals.Maxima, need => need > 0))
        );
    }

    private static DataProfile Compare(DataProfile declared)
    {
        Declarations.RequireSame(declared.Sources);
        return DataProfile.Empty;
    }
}
