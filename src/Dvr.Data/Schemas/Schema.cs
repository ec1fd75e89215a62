namespace Dvr.Schemas;

/// <summary>What all nodes have agreed about the data.</summary>
/// <param name="Features">The feature dictionary.</param>
/// <param name="Classes">The class names in order, or none for regression. Of two, the second is the positive one.</param>
internal sealed record Schema(Features Features, List<string> Classes) : IPackable<Schema>
{
    /// <summary>The weight vectors of a model: one, or one for each of more than two classes.</summary>
    public int Vectors => Classes.Count > 2 ? Classes.Count : 1;

    /// <summary>Agrees the schema by sums over the tree. A table takes a second sum for its categories, after ids have been dropped.</summary>
    public static async Routine<Schema> Agree(IPort port, int node, Portion portion, TrainingOptions options)
    {
        var mine = portion.Speaks ? portion.Data.Survey(node, options) : Survey.Silent;
        if (portion.Data is not TableDataset table)
        {
            return await port.Sum(mine, Survey.Merge, all => Checked(new IndexedFeatures(all.Keys), all, options));
        }

        var survey = await port.Sum(mine, Survey.Merge, all => all);
        if (survey.Columns.Find(column => column.HasStrayWords) is { } stray)
        {
            // The node that has the word names it, and that ends the run for all.
            return stray.FirstWordNode == node ? throw table.StrayWord(stray.Name) : await new Routine<Schema>();
        }

        var columns = survey.Columns.ConvertAll(column => column.Decide(options.Standardize));
        var categories = new Categories(columns.ConvertAll(column => portion.Speaks && column.Role == ColumnRole.Text ? table.Categories(column.Name) : []));
        return await port.Sum(categories, Categories.Merge, all => Checked(
            new TableFeatures(
                [.. columns.Zip(all.Values, (column, values) => column.Role == ColumnRole.Text
                    ? new(column.Name, column.Role, [.. values.Order(StringComparer.Ordinal)])
                    : column)],
                survey.HasHeader),
            survey,
            options));
    }

    public static Schema Unpack(Unpacker from) => new(Features.Unpack(from), from.List(from.Text));

    public void Pack(Packer to) => to.Item(Features).List(Classes, to.Text);

    private static Schema Checked(Features features, Survey survey, TrainingOptions options)
    {
        var classifies = options.Loss.IsClassifier && survey.Kind != DataKind.Summands;
        var fault = classifies && survey.Classes.Count < 2
            ? "all rows have the same label, and a classifier needs two classes; check the label column and the files."
            : survey.Classes.Count > Limits.Classes
            ? Invariant($"the files have more than {Limits.Classes} classes between them; for numbers, use --loss squared.")
            : features.Count > Limits.Features ? Invariant($"the files use more than {Limits.Features:N0} features between them; hash them into fewer.")
            : features.Count == 0 ? "the data has labels but no features; check the format and the columns."
            : null;
        List<string> classes = [.. survey.Classes];
        classes.Sort((left, right) => Label.Compare(Label.Of(left), Label.Of(right)));
        return fault is null ? new(features, classes) : throw new InputException(fault);
    }

    private sealed record Categories(List<List<string>> Values) : IPackable<Categories>
    {
        public static Categories Merge(Categories one, Categories other) =>
            new([.. one.Values.Zip(other.Values, (mine, theirs) => mine.Union(theirs).ToList())]);

        public static Categories Unpack(Unpacker from) => new(from.List(() => from.List(from.Text)));

        public void Pack(Packer to) => to.List(Values, values => to.List(values, to.Text));
    }
}
