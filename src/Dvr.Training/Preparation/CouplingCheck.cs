using Dvr.Collectives;
using Dvr.Families;
using Dvr.Methods.Mixed;
using Dvr.Numerics;
using Dvr.Survival;

namespace Dvr.Preparation;

/// <summary>
/// Refuses a survival model without events, and a random intercept whose variance the groups cannot show.
/// </summary>
internal static class CouplingCheck
{
    public static Subject Events { get; } = new("sites with events") { Content = "whether the site has any event" };

    public static Subject Groups { get; } =
        new("groups") { Content = "its number of groups, and whether any has two rows" };

    public static async Routine Run(ICommunicator nodes, LabelledRows? rows, Family family)
    {
        var fault = rows switch
        {
            { Times: not null } => await FaultOfEvents(nodes, rows),
            { Groups: not null } => await FaultOfGroups(nodes, rows, family),
            _ => null,
        };
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }

    private static async Routine<string?> FaultOfEvents(ICommunicator nodes, LabelledRows rows)
    {
        var own = new Totals([RiskSets.Of(rows).Times.Length > 0 ? 1 : 0]);
        var any = await nodes.AllReduce(Events, own, all => new Totals([Math.Min(all.Sums[0], 1)]));
        return any.Sums[0] > 0
            ? null
            : "no row at any site has the event, so there are no hazards to compare; check how the event is coded.";
    }

    private static async Routine<string?> FaultOfGroups(ICommunicator nodes, LabelledRows rows, Family family)
    {
        var groups = MarginalLikelihood.GroupsOf(rows);
        var own = new Totals([groups.Length, Array.Exists(groups, group => group.Length > 1) ? 1 : 0]);
        var all = await nodes.AllReduce(Groups, own, totals => new Totals([
            Math.Min(totals.Sums[0], 2),
            Math.Min(totals.Sums[1], 1),
        ]));
        return all.Sums switch
        {
            [< 2, _] =>
                "a random intercept needs two groups, and all rows are in one; for the site, give a file for each.",
            [_, 0] when family.HasDispersion || family.IsClassifier =>
                "each group has one row, so the variance of the groups cannot be told from that of the rows; "
                    + "leave out the random intercept.",
            _ => null,
        };
    }
}
