using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>Decides the features that give each site its own intercept.</summary>
internal static class SiteEffectsBuilder
{
    public static SiteEffects Build(Schema schema, SiteCensus census, TrainingOptions options)
    {
        var sites = census.Entries.ConvertAll(site => site.Name);
        if (sites.Count < 2)
        {
            throw new InputException($"{OptionNames.SiteEffects} needs two sites or more; give a file for each.");
        }

        var table = schema.Features as TableFeatures;
        var column = ReferenceRules.SiteColumn(table?.Columns ?? []);
        if (ReferenceRules.GivenFor(column, options) is { } reference)
        {
            if (!sites.Remove(reference))
            {
                throw new InputException(
                    $"{OptionNames.References} names the site '{reference}', and the sites are "
                        + $"{string.Join(", ", sites)}."
                );
            }

            return new(column, [reference, .. sites], HasReference: true);
        }

        var hasConstant =
            options.Intercept
            || table?.Columns.Exists(own => own is { Role: ColumnRole.Text, HasReference: false }) == true;
        return new(column, sites, HasReference: options.Lambda == 0 && hasConstant);
    }
}
