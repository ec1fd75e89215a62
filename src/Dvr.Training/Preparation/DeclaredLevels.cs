using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>
/// Keeps a level that is rare at every site, but not over all of them, from counting as one of the other values. All
/// sites know a declared level's name already, so only its rows need pooling. The sum must be masked.
/// </summary>
/// <param name="nodes">The other nodes.</param>
/// <param name="guard">It has counted the values that this node has withheld.</param>
/// <param name="minCount">The fewest rows of all sites that a level needs for a term of its own.</param>
internal sealed class DeclaredLevels(ICommunicator nodes, DisclosureGuard guard, int minCount)
{
    public static Subject Sum { get; } =
        new("rows of declared levels") { Content = "how many rows have each declared level that no site has named" };

    /// <summary>Adds the declared levels that have enough rows. If all are named already, it sends nothing.</summary>
    public async Routine<SharedNames> AddTo(SharedNames names, TableFeatures variables, TrainingOptions options)
    {
        var unnamed = Unnamed(names, variables, options).ToList();
        if (unnamed.Count == 0)
        {
            return names;
        }

        var ownRows = unnamed.Select(level => (double)guard.WithheldRows(level.Column, level.Value));
        var hasEnough = await nodes.AllReduce(Sum, new Totals([.. ownRows]), all => new Totals(
            Array.ConvertAll(all.Sums, rows => rows >= minCount ? 1.0 : 0)
        ));

        var categories = names.Categories.ConvertAll(values => values.ToList());
        foreach (var level in unnamed.Where((_, k) => hasEnough.Sums[k] > 0))
        {
            categories[level.Variable].Add(level.Value);
        }

        return names with
        {
            Categories = categories,
        };
    }

    private static IEnumerable<Level> Unnamed(SharedNames names, TableFeatures variables, TrainingOptions options)
    {
        foreach (var (variable, term) in variables.SurveyOrder.Index())
        {
            if (variables.Frame is not { } frame || term is not CategoryTerm)
            {
                continue;
            }

            var declared = frame.PossibleValuesOf(variable) ?? ReferenceRules.LevelsOf(term.Name, options) ?? [];
            foreach (var value in declared.Except(names.Categories[variable]))
            {
                yield return new(variable, term.Name, value);
            }
        }
    }

    private sealed record Level(int Variable, string Column, string Value);
}
