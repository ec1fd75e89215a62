using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Datasets;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>A data set's design as it would be with no other data set beside it. Nothing is sent to make it.</summary>
/// <param name="partition">The whole data set.</param>
/// <param name="options">The run's options.</param>
/// <param name="build">Builds a schema from what the data set would tell the others, under some options.</param>
internal sealed class OwnDesign(Partition partition, TrainingOptions options, Func<TrainingOptions, Schema> build)
{
    /// <summary>It is null if the data set alone has no rows or no features to train on.</summary>
    public Schema? Schema { get; } = TryBuild(build, options) ?? TryBuild(build, WithoutNeedOfOthers(options));

    public static OwnDesign OfNumberedFeatures(Partition partition, DataProfile own, TrainingOptions options) =>
        new(partition, options, some => SchemaBuilder.ForIndexed(own, some));

    public static OwnDesign OfTable(Partition partition, TablePlan plan, TableStatistics own, TrainingOptions options)
    {
        var alone = plan with { Sources = plan.Sources.FindAll(source => source.Number == own.Number) };
        return new(partition, options, some => WithOtherValues(SchemaBuilder.ForTables(alone, [own], some)));

        Schema WithOtherValues(Schema schema) =>
            SchemaBuilder.WithOtherValues(schema, [.. SchemaAgreement.HasUnnamedValues(schema, partition.Data.Guard)]);
    }

    /// <summary>
    /// Runs <see cref="DesignCheck"/> on the design, if there is one. Balanced weights need the others.
    /// </summary>
    public AdmittedRows? Check(int node)
    {
        if (Schema is null)
        {
            return null;
        }

        var schema = options.Loss.IsClassifier ? WithAllClasses(Schema) : Schema;
        var listed = options.ClassWeights.Where(weight => schema.Classes.Contains(Label.Of(weight.Key).Name));
        var alone = options with { BalanceClasses = false, ClassWeights = listed.ToDictionary() };
        var rows = NodeData.Encode(SoloCommunicator.Instance, partition, schema, alone).GetResult();
        return new DesignCheck(partition, node, options, SoloCommunicator.Instance).Run(rows, schema).GetResult();
    }

    /// <summary>The others may have the second class, or a reference level, that this data set lacks.</summary>
    private static TrainingOptions WithoutNeedOfOthers(TrainingOptions options) =>
        options with
        {
            Loss = Loss.Squared,
            References = new Dictionary<string, string>(),
        };

    private static Schema? TryBuild(Func<TrainingOptions, Schema> build, TrainingOptions options)
    {
        try
        {
            return FormulaFeatures.Design(build(options), options);
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Adds the classes whose names are withheld.</summary>
    private Schema WithAllClasses(Schema schema)
    {
        if (schema.Positive.AreGiven)
        {
            var positive = schema.Positive.Names[0];
            return new(schema.Features, [$"not {positive}", positive]) { Positive = schema.Positive };
        }

        var data = (LabelledDataset)partition.Data;
        var labels = data.LabelsOf(data.UsableRows(partition.Rows, schema.Features), schema.Features).Distinct();
        var withheld = labels.Select(label => label.Name).Where(name => schema.ClassOf(name) < 0);
        return new(schema.Features, [.. schema.Classes.Union(withheld)]);
    }
}
