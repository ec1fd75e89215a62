using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;

namespace Dvr.Terms;

/// <summary>Builds a run's schema from what all its data sets have told.</summary>
internal static class SchemaBuilder
{
    private const int MaxColumnsListed = 10;

    public static Schema ForIndexed(DataProfile profile, TrainingOptions options)
    {
        Declarations.RequireSame(profile.Sources);
        ReferenceRules.RequireTextColumns(columns: [], terms: [], options);
        var hasClasses = options.Loss.IsClassifier && profile.Kind != DataKind.Summands;
        return Build(new IndexedFeatures(profile.Indices), profile.Sources, hasClasses, warnings: []);
    }

    /// <param name="plan">What each column is.</param>
    /// <param name="tables">The statistics of each table, in the order of the plan's sources.</param>
    /// <param name="options">The run's options.</param>
    public static Schema ForTables(TablePlan plan, List<TableStatistics> tables, TrainingOptions options)
    {
        if (tables.TrueForAll(table => table.Rows == 0))
        {
            var cause = tables[0].Notes.FirstOrDefault("gives every row the weight 0.");
            throw new InputException($"no row is left to train on: {plan.Sources[0].Name} {cause}");
        }

        var terms = new List<Term>();
        var columns = plan.Features.Columns;
        List<string> warnings = [.. plan.Warnings];
        foreach (var (position, planned) in plan.Features.SurveyOrder.Index())
        {
            var parts = tables.ConvertAll(table => table.Columns[position]);
            var term = planned?.Complete(parts, options);
            if (term is not null)
            {
                terms.Add(term);
            }

            if (position < columns.Count)
            {
                warnings.AddRange(ValueWarnings.About(columns[position], term, parts, plan.Sources));
            }
        }

        ReferenceRules.RequireTextColumns(columns, terms, options);

        // The levels of a formula have their order and their reference with a penalty too.
        var ofLevels = plan.Features.Frame is null ? options : options with { Lambda = 0 };
        var features = plan.Features.With(ReferenceRules.Apply(terms, ofLevels));
        var sources = plan.Sources.Zip(tables, (source, table) =>
            source with
            {
                Classes = table.Classes,
                Notes = [.. source.Notes, .. table.Notes],
            }
        );
        return WithDeclaredClasses(Build(features, [.. sources], options.Loss.IsClassifier, warnings), options);
    }

    /// <summary>Gives some terms one more category, for all the values that no site has named.</summary>
    /// <param name="schema">The schema of a table.</param>
    /// <param name="isNeeded">It follows <see cref="TableFeatures.SurveyOrder"/>.</param>
    public static Schema WithOtherValues(Schema schema, bool[] isNeeded)
    {
        var table = (TableFeatures)schema.Features;
        var terms = table.SurveyOrder.Zip(isNeeded, (term, needsOther) => needsOther ? WithOther(term) : term);
        return schema with { Features = table.With(terms.OfType<Term>()) };

        static Term? WithOther(Term? term) =>
            term is CategoryTerm text
                ? text with
                {
                    Categories = [.. text.Categories.Union([ValueLookup.Other])],
                }
                : term;
    }

    private static Schema Build(
        FeatureMap features,
        List<SourceProfile> sources,
        bool hasClasses,
        List<string> warnings
    )
    {
        var classRules = new ClassRules(sources);
        var classes = hasClasses ? classRules.Decide() : [];
        if (features.Count > Limits.Features)
        {
            var cause = Invariant($"the files use more than {Limits.Features:N0} features between them");
            throw new InputException($"{cause}; hash them into fewer.");
        }

        if (features.Count == 0 && features is not TableFeatures { Frame: not null })
        {
            throw new InputException($"the data has labels but no features{WhyNone(features)}.");
        }

        var notes = sources.SelectMany(source => source.Notes.Select(note => $"{source.Name}: {note}"));
        return new(features, classes)
        {
            Positive = classRules.Positive,
            Warnings = [.. notes, .. warnings, .. classRules.Warnings],
        };
    }

    /// <summary>Puts the classes in the order of the label's declared levels, if it has any.</summary>
    private static Schema WithDeclaredClasses(Schema schema, TrainingOptions options)
    {
        var label = schema.Features.Table?.ColumnWith(ColumnRole.Label)?.Name ?? "";
        if (schema.Positive.AreGiven || ReferenceRules.LevelsOf(label, options) is not { } levels)
        {
            return schema;
        }

        List<string> classes =
        [
            .. schema.Classes.OrderBy(name => levels.FindIndex(level => Label.Of(level).Name == name)),
        ];
        return new(schema.Features, classes) { Warnings = schema.Warnings };
    }

    private static string WhyNone(FeatureMap features)
    {
        var table = features as TableFeatures;
        var unused = table?.Columns.FindAll(column => column.Role != ColumnRole.Label) ?? [];
        if (unused.Count == 0)
        {
            return "; check the format and the columns";
        }

        var reasons = unused.Take(MaxColumnsListed).Select(column => $"'{column.Name}': {table!.Describe(column)}");
        return $" ({string.Join("; ", reasons)}); {OptionNames.Numeric} or {OptionNames.Categorical} keeps a column";
    }
}
