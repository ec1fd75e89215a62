using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Decides which value of a text column has no weight, so that the others are measured against it.</summary>
internal static class ReferenceRules
{
    private const int MaxValuesListed = 12;

    /// <summary>
    /// What the terms of site effects are called. It must differ from the columns that give features.
    /// </summary>
    public static string SiteColumn(List<Column> columns) =>
        columns.Exists(column =>
            column.Role is ColumnRole.Number or ColumnRole.Text && ColumnKey.Of(column.Name) == ColumnKey.Of("site")
        )
            ? "(site)"
            : "site";

    public static string? GivenFor(string column, TrainingOptions options) =>
        options.References.FirstOrDefault(reference => ColumnKey.Of(reference.Key) == ColumnKey.Of(column)).Value;

    /// <summary>
    /// Gives a reference to each text column for which the user has named one, and without a penalty to all.
    /// </summary>
    public static List<Column> Apply(List<Column> columns, TrainingOptions options)
    {
        RequireTextColumns(columns, options);

        // Without a penalty, the intercept or the first text column stands for each other column's first value.
        var hasConstant = options.Intercept;
        var decided = new List<Column>();
        foreach (var column in columns)
        {
            var given = GivenFor(column.Name, options);
            if (column.Role != ColumnRole.Text || (given is null && options.Lambda != 0))
            {
                decided.Add(column);
                continue;
            }

            var values = InNaturalOrder(column, first: given is null ? null : Find(column, given, options));
            decided.Add(
                new(column.Name, column.Role, column.Format, values) { HasReference = hasConstant || given is not null }
            );
            hasConstant |= given is null;
        }

        return decided;
    }

    public static void RequireTextColumns(List<Column> columns, TrainingOptions options)
    {
        foreach (var name in options.References.Keys)
        {
            var isSite = options.SiteEffects && ColumnKey.Of(name) == ColumnKey.Of(SiteColumn(columns));
            var column = columns.Find(column => ColumnKey.Of(column.Name) == ColumnKey.Of(name));
            var fault = column?.Role switch
            {
                _ when isSite => null,
                ColumnRole.Text => null,
                ColumnRole.Number => $"which is read as numbers; add it to {OptionNames.Categorical}",
                null => "and there is no such column; check its spelling",
                _ => "which gives no terms; leave it out",
            };
            if (fault is not null)
            {
                throw new InputException($"{OptionNames.References} names '{name}', {fault}.");
            }
        }
    }

    private static string Find(Column column, string given, TrainingOptions options)
    {
        var position = column.Lookup.Find(given) is >= 0 and var asWritten
            ? asWritten
            : column.Lookup.Find(Label.Of(given).Name);
        if (position < 0)
        {
            var values = string.Join(", ", column.Categories.Where(value => value.Length > 0).Take(MaxValuesListed));
            var orTooFew = options.MinCount > 1 ? $", or at each site fewer than its {OptionNames.MinCount}" : "";
            throw new InputException(
                $"{OptionNames.References} names '{given}', which no row has in the column '{column.Name}'{orTooFew}; "
                    + $"give a value such as {values}."
            );
        }

        return column.Categories[position];
    }

    /// <summary>Numbers go by size and words by ordinal order. A missing cell comes last.</summary>
    private static List<string> InNaturalOrder(Column column, string? first) =>
        [
            .. column
                .Categories.OrderBy(value => value != first)
                .ThenBy(value => value.Length == 0)
                .ThenBy(Label.Of, Comparer<Label>.Create(Label.Compare)),
        ];
}
