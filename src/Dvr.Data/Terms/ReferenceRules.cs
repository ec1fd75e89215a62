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
    /// Gives a reference to each text term for which the user has named one, and without a penalty to all.
    /// </summary>
    public static IEnumerable<Term> Apply(List<Term> terms, TrainingOptions options)
    {
        // Without a penalty, the intercept or the first text term stands for each other term's first value.
        var hasConstant = options.Intercept;
        foreach (var term in terms)
        {
            var given = GivenFor(term.Name, options);
            if (term is not CategoryTerm text || (given is null && options.Lambda != 0))
            {
                yield return term;
                continue;
            }

            var values = InNaturalOrder(text, first: given is null ? null : Find(text, given, options));
            yield return text with
            {
                Categories = values,
                HasReference = hasConstant || given is not null,
            };
            hasConstant |= given is null;
        }
    }

    /// <summary>The term that gives each site its own intercept.</summary>
    public static CategoryTerm SiteTerm(FeatureMap features, List<string> sites, TrainingOptions options)
    {
        if (sites.Count < 2)
        {
            throw new InputException(
                $"{OptionNames.SiteEffects} needs two sites or more that have usable rows; give a file for each."
            );
        }

        if (features is FormulaFeatures)
        {
            throw new InputException($"with a formula, add the term site to it in place of {OptionNames.SiteEffects}.");
        }

        var table = features as TableFeatures;
        var column = SiteColumn(table?.Columns ?? []);
        if (GivenFor(column, options) is not { } reference)
        {
            var hasConstant =
                options.Intercept || table?.Terms.Any(term => term is CategoryTerm { HasReference: false }) == true;
            return CategoryTerm.Of(column, sites, hasReference: options.Lambda == 0 && hasConstant);
        }

        if (!sites.Contains(reference))
        {
            throw new InputException(
                $"{OptionNames.References} names the site '{reference}', and the sites are {string.Join(", ", sites)}."
            );
        }

        return CategoryTerm.Of(column, [reference, .. sites.Where(site => site != reference)], hasReference: true);
    }

    public static void RequireTextColumns(List<Column> columns, List<Term> terms, TrainingOptions options)
    {
        var ofTerms = terms.OfType<CategoryTerm>().Select(term => ColumnKey.Of(term.Name)).ToHashSet();
        foreach (var name in options.References.Keys.Where(name => !ofTerms.Contains(ColumnKey.Of(name))))
        {
            var isSite = options.SiteEffects && ColumnKey.Of(name) == ColumnKey.Of(SiteColumn(columns));
            var column = columns.Find(column => ColumnKey.Of(column.Name) == ColumnKey.Of(name));
            var fault = column?.Role switch
            {
                _ when isSite => null,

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

    /// <summary>
    /// What the terms of site effects are called. It must differ from the columns that give features.
    /// </summary>
    private static string SiteColumn(List<Column> columns) =>
        columns.Exists(column =>
            column.Role is ColumnRole.Number or ColumnRole.Text && ColumnKey.Of(column.Name) == ColumnKey.Of("site")
        )
            ? "(site)"
            : "site";

    /// <summary>The order of a column's values, if the user has given one.</summary>
    public static List<string>? LevelsOf(string column, TrainingOptions options) =>
        options.Levels.FirstOrDefault(levels => ColumnKey.Of(levels.Key) == ColumnKey.Of(column)).Value;

    public static string? GivenFor(string column, TrainingOptions options) =>
        options.References.FirstOrDefault(reference => ColumnKey.Of(reference.Key) == ColumnKey.Of(column)).Value;

    private static string Find(CategoryTerm term, string given, TrainingOptions options)
    {
        var position = term.PositionOf(given) is >= 0 and var asWritten
            ? asWritten
            : term.PositionOf(Label.Of(given).Name);
        if (position < 0)
        {
            var values = string.Join(", ", term.Categories.Where(value => value.Length > 0).Take(MaxValuesListed));
            var orTooFew = options.MinCount > 1 ? $", or at each site fewer than its {OptionNames.MinCount}" : "";
            throw new InputException(
                $"{OptionNames.References} names '{given}', which no row has in the column '{term.Name}'{orTooFew}; "
                    + $"give a value such as {values}."
            );
        }

        return term.Categories[position];
    }

    /// <summary>Numbers go by size and words by ordinal order. A missing cell comes last.</summary>
    private static List<string> InNaturalOrder(CategoryTerm term, string? first) =>
        [
            .. term
                .Categories.OrderBy(value => value != first)
                .ThenBy(value => value.Length == 0)
                .ThenBy(Label.Of, Comparer<Label>.Create(Label.Compare)),
        ];
}
