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
        ReferenceRules.RequireTextColumns(columns: [], options);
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
            throw new InputException($"no row is left to train on: {plan.Sources[0].Name} {tables[0].Notes[0]}");
        }

        var columns = new List<Column>();
        List<string> warnings = [.. plan.Warnings];
        foreach (var (position, planned) in plan.Features.Columns.Index())
        {
            var parts = tables.ConvertAll(table => table.Columns[position]);
            columns.Add(Complete(planned, parts, options));
            warnings.AddRange(ValueWarnings.About(columns[^1], parts, plan.Sources));
        }

        var features = plan.Features.With(ReferenceRules.Apply(columns, options));
        var sources = plan.Sources.Zip(tables, (source, table) =>
            source with
            {
                Classes = table.Classes,
                Notes = [.. source.Notes, .. table.Notes],
            }
        );
        return Build(features, [.. sources], options.Loss.IsClassifier, warnings);
    }

    /// <summary>Gives some text columns one more category, for all the values that no site has named.</summary>
    public static Schema WithOtherValues(Schema schema, bool[] isNeeded)
    {
        var table = (TableFeatures)schema.Features;
        var columns = table.Columns.Zip(isNeeded, (column, needsOther) => needsOther ? WithOther(column) : column);
        return schema with { Features = table.With([.. columns]) };

        static Column WithOther(Column column) =>
            new(column.Name, column.Role, column.Format, [.. column.Categories.Union([ValueLookup.Other])])
            {
                HasReference = column.HasReference,
            };
    }

    private static Column Complete(Column planned, List<ColumnStatistics> parts, TrainingOptions options)
    {
        if (planned.Role == ColumnRole.Text)
        {
            var present = parts.ConvertAll(part => part.Categories.FindAll(value => value.Length > 0));
            var values = Booleans.Unify(present) ?? [.. present.SelectMany(own => own).Distinct()];
            if (parts.Exists(part => part.Categories.Contains("")))
            {
                values.Add("");
            }

            return new(planned.Name, planned.Role, planned.Format, [.. values.Order(StringComparer.Ordinal)]);
        }

        if (planned.Role != ColumnRole.Number)
        {
            return planned;
        }

        var numbers = Moments.Merge(parts.Select(part => part.Numbers));
        var varies = numbers.Deviation > 1e-12 * Math.Abs(numbers.Mean);

        // A shift would be an intercept in disguise, which an unpenalised fit without one must not have.
        var mayShift = options.Intercept || options.Lambda != 0;
        return new(planned.Name, planned.Role, planned.Format)
        {
            Mean = numbers.Mean,
            Shift = options.Standardize && mayShift ? numbers.Mean : 0,
            Scale = options.Standardize && varies ? numbers.Deviation : 1,
        };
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

        if (features.Count == 0)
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

    private static string WhyNone(FeatureMap features)
    {
        var unused = (features as TableFeatures)?.Columns.FindAll(column => column.Role != ColumnRole.Label) ?? [];
        if (unused.Count == 0)
        {
            return "; check the format and the columns";
        }

        var reasons = unused.Take(MaxColumnsListed).Select(column => $"'{column.Name}': {column.Description}");
        return $" ({string.Join("; ", reasons)}); {OptionNames.Numeric} or {OptionNames.Categorical} keeps a column";
    }
}
