using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Masking;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>
/// Refuses a masked run in which a total would show one site's part, or few rows. It counts the rows of all sites by a
/// masked sum. A site that refuses sends no further part, and without that no later sum can be read.
/// </summary>
internal sealed class MaskCheck(ICommunicator nodes, PoolRules rules, DisclosureGuard guard)
{
    /// <summary>Of two sites, each can subtract its own part from the total.</summary>
    public const int MinSites = 3;

    public static Subject Sum { get; } =
        new("rows of all sites") { Content = "whether the site has rows, and how many, also in each fold and class" };

    public static InputException TooFewSites(string state, string remedy = "") =>
        new(
            $"{OptionNames.Mask} needs three sites with rows, since of two each can subtract its own part from a "
                + "total, "
                + $"and {state}; {remedy}add a site, or do without it."
        );

    /// <summary>The check before the rows are encoded.</summary>
    public Routine Run(long rows) => Run([new(rows, rows, rows)], labelCells: []);

    /// <summary>The check of the encoded rows, their folds and their label.</summary>
    public Routine Run(NodeData rows, RowFolds folds, Schema schema)
    {
        var weights = rows.Labelled?.Weights ?? VectorMath.Filled(rows.RowCount, 1);
        var ofFolds = folds.Groups.Select(group => KishCount.Of(group.Select(row => weights[row])));
        return Run(
            [KishCount.Of(weights), .. ofFolds],
            rows.Labelled is null ? [] : LabelCheck.CellsOf(rows.Labelled, schema.Classes.Count, rules.MinCount)
        );
    }

    /// <param name="groups">This node's rows, and then those in each fold.</param>
    /// <param name="labelCells">Its rows in each cell of the label. Only the root sees their totals.</param>
    private async Routine Run(KishCount[] groups, KishCount[] labelCells)
    {
        var sites = Array.ConvertAll(groups, own => own.Rows > 0 ? 1.0 : 0);
        var part = new Totals([.. sites, .. KishCount.ToNumbers([.. groups, .. labelCells])]);
        var totals = KishCount.FromNumbers((await nodes.AllReduce(Sum, part, Decide)).Sums);
        guard.RequirePooledRows(totals[0]);
        foreach (var (group, (all, own)) in totals.Zip(groups).Index())
        {
            if ((all - own).IsFew(rules.MinCount))
            {
                throw TooFewRows(group, "all sites but one have");
            }
        }

        Totals Decide(Totals all)
        {
            var counts = KishCount.FromNumbers(all.Sums.AsSpan(groups.Length));
            for (var group = 0; group < groups.Length; group++)
            {
                RequireEnough(group, sites: all.Sums[group], counts[group]);
            }

            return counts[groups.Length..].Any(cell => cell.IsFew(rules.MinCount))
                ? throw new InputException(LabelCheck.Refusal(rules.MinCount, "the")) { Refusal = RefusalKind.Rule }
                : new(KishCount.ToNumbers(counts.AsSpan(..groups.Length)));
        }
    }

    private void RequireEnough(int group, double sites, KishCount rows)
    {
        if (group == 0 && sites < MinSites)
        {
            throw TooFewSites(Invariant($"here {sites} have usable rows"));
        }

        if (sites is > 0 and < MinSites)
        {
            throw TooFewSites(
                Invariant($"only {sites} have rows in one fold"),
                "give fewer folds or a number for lambda, "
            );
        }

        if (rows.IsFew(rules.MinCount))
        {
            throw TooFewRows(group, "the sites have");
        }
    }

    private InputException TooFewRows(int group, string who) =>
        new(
            Invariant($"{who} fewer than {rules.MinCount} rows between them{(group == 0 ? "" : " in one fold")}, ")
                + $"which {OptionNames.Mask} cannot hide; {(group == 0 ? "add a site" : "give fewer folds")}, "
                + $"or lower {OptionNames.MinCount}."
        )
        {
            Refusal = RefusalKind.Rule,
        };
}
