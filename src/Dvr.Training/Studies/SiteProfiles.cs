using Dvr.Collectives;
using Dvr.Plans;

namespace Dvr.Studies;

/// <summary>
/// Each site describes its own rows, and tells the others only quartiles and whole percentages. They show a wrong unit
/// or coding that is still within the plan's ranges and levels.
/// </summary>
internal static class SiteProfiles
{
    /// <summary>The level under which the share of the missing values stands. All shares are of all rows.</summary>
    public const string MissingLevel = "(missing)";

    /// <summary>A median that is this many times all others, or a share this far from them, stands out.</summary>
    private const double OddRatio = 1.5;

    private const double OddPercentage = 50;

    public static Subject Merge { get; } =
        new("quartiles and shares of each site")
        {
            Content = "this site's own quartiles, and its shares of each level and of missing values in whole percent",
        };

    /// <param name="nodes">Merges over all sites.</param>
    /// <param name="table">This site's table.</param>
    /// <param name="shown">The variables that this site shows.</param>
    /// <param name="minCount">Its fewest rows for any figure.</param>
    public static async Routine<Description> Run(
        ICommunicator nodes,
        StudyTable table,
        List<PlanVariable> shown,
        int minCount
    )
    {
        var alone = new CountGate(SoloCommunicator.Instance, minCount, IsPooled: true);
        var hasRows = table.Included.Length >= minCount;
        var own = await new Describing(alone, table, hasRows ? shown : [], [(null, table.Included)]).Run();
        List<DescriptionCell> cells = [.. own.Cells.GroupBy(cell => cell.Variable).SelectMany(Coarse)];
        return await nodes.AllMerge(
            Merge,
            new Description([], cells),
            (one, other) => new([], [.. one.Cells, .. other.Cells]),
            all => all
        );

        IEnumerable<DescriptionCell> Coarse(IEnumerable<DescriptionCell> ofVariable) =>
            ofVariable
                .Select(cell => new DescriptionCell(cell.Variable, cell.Level, table.Site)
                {
                    Percent = cell.Level is null ? null : Percent(cell.N),
                    Q1 = cell.Q1,
                    Median = cell.Median,
                    Q3 = cell.Q3,
                })
                .Append(
                    new(ofVariable.First().Variable, MissingLevel, table.Site)
                    {
                        Percent = Percent(ofVariable.First().Missing),
                    }
                );

        double? Percent(long? rows) => rows is null ? null : Math.Round(100.0 * rows.Value / table.Included.Length);
    }

    /// <summary>A warning for each site that differs from all others. Of two sites, it names the second.</summary>
    public static IEnumerable<string> Doubts(IEnumerable<DescriptionCell> cells)
    {
        var known = cells.Where(cell =>
            cell.Percent is not null || cell is { Q1: not null, Median: not null, Q3: not null }
        );
        var odd = known
            .GroupBy(cell => (cell.Variable, cell.Level))
            .Select(sites => sites.ToList())
            .Where(sites => sites.Count > 1)
            .SelectMany(
                sites => sites.Skip(sites.Count == 2 ? 1 : 0),
                (sites, own) => (Own: own, Others: sites.FindAll(other => other != own))
            )
            .Where(each => each.Others.TrueForAll(other => Differs(each.Own, other)));
        return odd.DistinctBy(each => (each.Own.Variable, each.Own.Group)).Select(each => Doubt(each.Own, each.Others));
    }

    private static bool Differs(DescriptionCell own, DescriptionCell other)
    {
        if (own.Level is not null)
        {
            return Math.Abs(own.Percent!.Value - other.Percent!.Value) >= OddPercentage;
        }

        double[] medians = [Math.Abs(own.Median!.Value), Math.Abs(other.Median!.Value)];
        var areApart = own.Q3!.High < other.Q1!.Low || other.Q3!.High < own.Q1!.Low;
        return areApart && medians.Max() >= OddRatio * medians.Min();
    }

    private static string Doubt(DescriptionCell own, List<DescriptionCell> others)
    {
        var figures = string.Join(
            ", ",
            others.Select(other =>
                Invariant($"{other.Percent ?? other.Median!.Value:G4}{(other.Level is null ? "" : "%")}")
            )
        );
        return own.Level switch
        {
            null => Invariant($"at {own.Group} the median of '{own.Variable}' is {own.Median!.Value:G4}, ")
                + $"and elsewhere {figures}; check its unit, and its marks of missing values.",
            MissingLevel => Invariant($"at {own.Group} {own.Percent}% of the rows lack '{own.Variable}', ")
                + $"and elsewhere {figures}; a model with it leaves those rows out.",
            _ => Invariant($"at {own.Group} {own.Percent}% of the rows have '{own.Variable}' = {own.Level}, ")
                + $"and elsewhere {figures}; check its coding.",
        };
    }
}
