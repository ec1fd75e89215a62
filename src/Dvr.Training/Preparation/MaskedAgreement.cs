using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Plans;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>
/// One node's part in agreeing the features and classes of a masked run. Only settings and names leave as they are. All
/// counts and means are pooled, and then stand for one data set, to which the usual rules apply.
/// </summary>
internal sealed class MaskedAgreement(
    ICommunicator nodes,
    int node,
    Partition partition,
    TrainingOptions options,
    PoolRules rules
)
{
    private readonly DisclosureGuard _guard = partition.Data.Guard;
    private readonly MaskCheck _check = new(nodes, rules, partition.Data.Guard);

    public static Subject NamesMerge { get; } =
        new("names of the values") { Content = "the names of classes and categories, and the indices in use" };

    public static Subject Counts { get; } =
        new("numbers of each term") { Content = "how many numbers each term has, and how many rows are left out" };

    public static Subject Means { get; } =
        new("means of the terms") { Content = "the mean and spread of each term, and the rows of each class" };

    public static Subject Flags { get; } =
        new("withheld values and doubts")
        {
            Content =
                "for each text column whether a value is withheld, and whether the site's data looks unlike the "
                + "others'",
        };

    public async Routine<Schema> Run()
    {
        var own = partition.Data.Profile(new(node, partition.Name), options.Loss);
        var declaring = nodes.AllMerge(
            SchemaAgreement.DeclarationsMerge,
            Declarations.WithSettings(own),
            DataProfile.Merge,
            Compare
        );
        var counting = _check.Run(partition.Data.Count);
        var pooling = new EvidencePooling(nodes, rules, (await declaring).Sources);
        await counting;
        return partition.Data is TableDataset table
            ? await AgreeOnTable(table, own.Sources[0], await pooling.Run(own.Sources[0]))
            : await AgreeOnIndices(own, pooling.Settings);
    }

    private static DataProfile Compare(DataProfile declared)
    {
        Declarations.RequireSame(declared.Sources);
        return declared;
    }

    private static List<ClassCount> ClassesOf(SharedNames names, IEnumerable<long> rows) =>
        [.. names.Classes.Zip(rows, (name, count) => new ClassCount(name, count, FirstLine: 0))];

    /// <summary>The rows of each class of the run, as numbers that can be pooled with the means.</summary>
    private static IEnumerable<Spread> RowsOfEach(SharedNames names, List<ClassCount> own) =>
        names.Classes.Select(name => new Spread(own.Find(count => count.Name == name)?.Rows ?? 0, 0, 0));

    private Routine<SharedNames> MergeNames(SharedNames own) =>
        nodes.AllMerge(NamesMerge, own, SharedNames.Union, all => all);

    private async Routine<Schema> AgreeOnIndices(DataProfile own, SourceProfile settings)
    {
        if (_guard is { IsOn: true, RefusesSmallCells: true } && partition.Data is IndexedDataset data)
        {
            OwnDesign.OfNumberedFeatures(partition, own, options).Check(node);
            data.RefuseRareIndices();
        }

        var ownClasses = own.Sources[0].Classes;
        var names = await MergeNames(SharedNames.Of(own));
        var rows = await Spread.Pool(nodes, Means, [.. RowsOfEach(names, ownClasses)]);
        var pooled = settings with { Classes = ClassesOf(names, rows.Select(count => (long)count.Weight)) };
        var schema = SchemaBuilder.ForIndexed(new(own.Kind, names.Indices, [pooled]), options);
        return await AddFlags(schema, OwnDoubts.AboutClasses(schema, ownClasses));
    }

    private async Routine<Schema> AgreeOnTable(TableDataset table, SourceProfile ownProfile, SourceProfile evidence)
    {
        var plan = table.Decide([evidence with { Notes = [] }], options);
        var own = table.Statistics(node, plan.Features, options.Loss);
        if (_guard is { IsOn: true, RefusesSmallCells: true, IsPooled: false })
        {
            OwnDesign.OfTable(partition, plan, own with { Number = evidence.Number }, options).Check(node);
        }

        var checking = _check.Run(own.Rows);
        var counting = CountNumbers(plan, own);
        var naming = MergeNames(SharedNames.Of(own));
        await checking;
        var leftOut = await counting;
        var names = await naming;
        if (_guard.IsPooled && rules.MinCount > 1)
        {
            names = await new DeclaredLevels(nodes, _guard, rules.MinCount).AddTo(names, plan.Features, options);
        }

        if (_guard.IsPooled && rules is { RefusesSmallCells: true, MinCount: > 1 })
        {
            await CheckBeforeMeans(plan, names, own);
        }

        var spreads = await Spread.Pool(
            nodes,
            Means,
            [.. own.Columns.Select(column => Spread.Of(column.Numbers)), .. RowsOfEach(names, own.Classes)]
        );
        var pooled = Pooled(names, spreads);
        var schema = SchemaBuilder.ForTables(plan, [pooled], options);
        schema = schema with { Warnings = [.. evidence.Notes, .. leftOut, .. schema.Warnings] };

        // A plan admits only the levels that it declares, so a site that lacks some has not coded them otherwise.
        var doubts = OwnDoubts
            .AboutTable(plan, ownProfile, own, pooled, _guard.Findings, hasOneCoding: table is StudyDataset)
            .Concat(OwnDoubts.AboutClasses(schema, own.Classes));
        return await AddFlags(schema, doubts);
    }

    /// <summary>
    /// The statistics of all sites. The spreads are those of the terms, and then the rows of each class.
    /// </summary>
    private static TableStatistics Pooled(SharedNames names, Spread[] spreads) =>
        new(
            Number: 0,
            [
                .. names.Categories.Zip(spreads, (values, spread) =>
                    new ColumnStatistics(spread.ToMoments(), Outliers: [], values)
                ),
            ],
            ClassesOf(names, spreads[names.Categories.Count..].Select(count => (long)count.Weight)),
            Rows: 1,
            Notes: []
        );

    /// <summary>
    /// Refuses a mean of few numbers, and returns the warning about the rows that are left out, if any.
    /// </summary>
    private async Routine<List<string>> CountNumbers(TablePlan plan, TableStatistics own)
    {
        var pool = new DisclosureGuard("all sites", rules.MinCount);
        var table = (TableDataset)partition.Data;
        var ownLeftOut = table.WarnsOfLeftOutRows ? table.Count + table.UnlabelledRows - own.Rows : 0;
        var part = new Totals([ownLeftOut, .. own.Columns.Select(column => (double)column.Numbers.Count)]);
        var leftOut = (long)(await nodes.AllReduce(Counts, part, Decide)).Sums[0];
        return leftOut == 0
            ? []
            : [$"left out {pool.Spell(leftOut)} row(s) over all sites; each site's own warnings say why."];

        Totals Decide(Totals totals)
        {
            var few = plan.Features.SurveyOrder.Where(
                (term, k) => term is not null && pool.IsTooFew((long)totals.Sums[k + 1])
            );
            if (few.FirstOrDefault() is { } rare)
            {
                throw new InputException(
                    Invariant(
                        $"{rare.InMessages} has fewer than {rules.MinCount} numbers in the usable rows of all sites; "
                    ) + $"add it to {OptionNames.Ignore}."
                );
            }

            // Of a few rows, the others learn only that there are some.
            return new([pool.IsTooFew((long)totals.Sums[0]) ? 1 : totals.Sums[0]]);
        }
    }

    /// <summary>
    /// A mean can show a small cell too, so the sites first count on a design that is not standardised.
    /// </summary>
    private async Routine CheckBeforeMeans(TablePlan plan, SharedNames names, TableStatistics own)
    {
        var withoutMeans = Pooled(names, new Spread[own.Columns.Count + names.Classes.Count]);
        var schema = await AddFlags(SchemaBuilder.ForTables(plan, [withoutMeans], options), doubts: []);
        schema = FormulaFeatures.Design(schema, options);
        var rows = await NodeData.Encode(nodes, partition, schema, options);
        await new DesignCheck(partition, node, options, nodes).RunBeforeMeans(rows.Labelled!, schema, rules);
    }

    /// <summary>
    /// Adds a category for the withheld values, and a warning if any site has doubts about its own data.
    /// </summary>
    private async Routine<Schema> AddFlags(Schema schema, IEnumerable<string> doubts)
    {
        var own = doubts.ToList();
        own.ForEach(_guard.Note);

        bool[] unnamed = schema.Features is TableFeatures ? [.. SchemaAgreement.HasUnnamedValues(schema, _guard)] : [];
        var part = new Totals([.. unnamed.Append(own.Count > 0).Select(flag => flag ? 1.0 : 0)]);
        var any = await nodes.AllReduce(Flags, part, sites => new Totals(
            Array.ConvertAll(sites.Sums, count => Math.Min(count, 1))
        ));
        schema =
            unnamed.Length > 0
                ? SchemaBuilder.WithOtherValues(schema, Array.ConvertAll(any.Sums[..^1], flag => flag > 0))
                : schema;
        return any.Sums[^1] > 0 ? schema with { Warnings = [.. schema.Warnings, OwnDoubts.WarningForAll] } : schema;
    }
}

/// <summary>The names that some sites have between them, in order. They do not say which site has which.</summary>
/// <param name="Indices">The indices of the features in use.</param>
/// <param name="Classes">The classes.</param>
/// <param name="Categories">The values of each term.</param>
internal sealed record SharedNames(long[] Indices, List<string> Classes, List<List<string>> Categories)
    : IPackable<SharedNames>
{
    public static SharedNames Of(DataProfile own) => new(own.Indices, NamesOf(own.Sources[0].Classes), Categories: []);

    public static SharedNames Of(TableStatistics own) =>
        new(Indices: [], NamesOf(own.Classes), own.Columns.ConvertAll(column => column.Categories));

    public static SharedNames Union(SharedNames one, SharedNames other) =>
        new(
            DataProfile.SortedUnion(one.Indices, other.Indices),
            Union(one.Classes, other.Classes),
            [.. one.Categories.Zip(other.Categories, Union)]
        );

    public static SharedNames Unpack(Unpacker from) =>
        new(from.Array<long>(), from.List(from.Text), from.List(() => from.List(from.Text)));

    public void Pack(Packer to) =>
        to.Array(Indices).List(Classes, to.Text).List(Categories, values => to.List(values, to.Text));

    private static List<string> NamesOf(List<ClassCount> classes) => Union(classes.Select(count => count.Name), []);

    private static List<string> Union(IEnumerable<string> one, IEnumerable<string> other) =>
        [.. one.Union(other).Order(StringComparer.Ordinal)];
}
