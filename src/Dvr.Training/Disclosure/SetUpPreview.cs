using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Datasets;
using Dvr.Preparation;
using Dvr.Terms;

namespace Dvr.Disclosure;

/// <summary>What a site would tell the others about its data, worked out by the code that tells it.</summary>
/// <remarks>The columns are decided from this site's evidence alone. In a run, that of all sites decides.</remarks>
/// <param name="Profile">The first message.</param>
/// <param name="Plan">For a table, what its columns are taken for.</param>
/// <param name="Statistics">For a table, the second message.</param>
/// <param name="Census">The count of its rows.</param>
/// <param name="Guard">What has been withheld from those.</param>
internal sealed record SetUpPreview(
    DataProfile Profile,
    TablePlan? Plan,
    TableStatistics? Statistics,
    SiteCensus Census,
    DisclosureGuard Guard
)
{
    /// <summary>The terms that this site alone would give, if it has any.</summary>
    public Schema? Schema { get; private init; }

    /// <summary>The warnings that all sites would get, as far as they follow from this one.</summary>
    public List<string> Warnings { get; private init; } = [];

    /// <summary>
    /// The messages under their subjects in the audit file. Of a masked run, these are all that have no mask.
    /// </summary>
    public IEnumerable<(Subject Subject, object Content)> Messages
    {
        get
        {
            if (Guard.IsMasked)
            {
                yield return (SchemaAgreement.DeclarationsMerge, Declarations.WithSettings(Profile));
                yield return (MaskedAgreement.NamesMerge, Names);
            }
            else
            {
                yield return (SchemaAgreement.ProfileMerge, Profile);
                if (Statistics is not null)
                {
                    yield return (SchemaAgreement.StatisticsMerge, new StatisticsList([Statistics]));
                }
            }

            yield return (SiteCensus.Subject, Census);
        }
    }

    /// <summary>The names that a masked run sends.</summary>
    public SharedNames Names => Statistics is null ? SharedNames.Of(Profile) : SharedNames.Of(Statistics);

    public static SetUpPreview Of(Partition partition, int node, TrainingOptions options, bool hasTestFile)
    {
        var data = partition.Data;
        (data as TableDataset)?.Site = partition.Site;
        var profile = data.Profile(new(node, partition.Name), options.Loss);
        var plan = (data as TableDataset)?.Decide(profile.Sources, options);
        var statistics = plan is null ? null : ((TableDataset)data).Statistics(node, plan.Features, options.Loss);

        var design = plan is null
            ? OwnDesign.OfNumberedFeatures(partition, profile, options)
            : OwnDesign.OfTable(partition, plan, statistics!, options);
        var admitted = design.Check(node);
        if (data is IndexedDataset indexed && data.Guard.IsMasked)
        {
            indexed.RefuseRareIndices();
        }

        var used = admitted?.Rows.WeightedRowCount ?? (int)(statistics?.Rows ?? 0);
        var notes = admitted?.Note is { } note ? new[] { $"{partition.Name}: {note}" } : [];
        var hasOffsets = admitted?.Rows.HasOffsets
            ?? plan?.Features.Table.Columns.Exists(column => column.Role is ColumnRole.Offset or ColumnRole.Exposure)
            ?? false;
        if (options.MinRows is null || options.IsMinRowsShared)
        {
            var ownTerms = plan?.Features.SurveyOrder.Zip(statistics!.Columns, CountFeatures).Sum() + 1;
            data.Guard.WarnOfFewRows(used, newtonTerms: options.Lambda == 0 ? ownTerms ?? 0 : 0);
        }

        return new(
            profile,
            plan,
            statistics,
            SiteCensus.OfNode(node, partition, used, hasOffsets, hasTestFile),
            data.Guard
        )
        {
            Schema = design.Schema,
            Warnings = [.. design.Schema?.Warnings ?? plan?.Warnings ?? [], .. notes],
        };
    }

    public SumSchedule Schedule(TrainingOptions options) =>
        new(new(options, Census.HasTestFiles, IsOverNetwork: true), isTable: Plan is not null)
        {
            HasFormula = Plan?.Features.Frame is not null,
            NeedsKnots =
                Plan?.Features.Frame?.Variables.Exists(variable =>
                    variable.Spline is { Inner: null } or { Boundary: null }
                ) == true,
        };

    private static int CountFeatures(Term? term, ColumnStatistics own) =>
        term is CategoryTerm ? Math.Max(0, own.Categories.Count - 1) : term?.Width ?? 0;
}
