using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>
/// Refuses a label that singles out few rows over all sites, since the model itself would show them. The label's cells
/// are its classes, or in a regression the rows that differ from its commonest value.
/// </summary>
/// <remarks>
/// A site tells the size of a cell that is large enough. Of a small one it first tells only that it has one, which is
/// enough unless other sites have small ones too, and the large ones do not make up for them.
/// </remarks>
internal sealed class LabelCheck(ICommunicator nodes, DisclosureGuard guard, string name)
{
    public static Subject LargeCells { get; } =
        new("large cells of the label")
        {
            Content = "how many rows each class has, or differ from the commonest label, or else that they are few",
        };

    public static Subject SmallCells { get; } =
        new("small cells of the label")
        {
            Content = "those few, if two sites have few and the others do not make up for them",
        };

    /// <summary>Returns the notes of all nodes, which travel with the first sum.</summary>
    /// <exception cref="InputException">This data set has some of the rows that are singled out.</exception>
    public async Routine<List<string>> Run(LabelledRows? rows, Schema schema, string? note)
    {
        var own = rows is null ? [] : CellsOf(rows, schema.Classes.Count, guard.MinCount);
        var large = Array.ConvertAll(own, cell => IsFew(cell) ? default : cell);
        var report = new Report(
            KishCount.ToNumbers(large),
            NodesWithFew: Array.ConvertAll(own, cell => IsFew(cell) ? 1.0 : 0),
            Notes: note is null ? [] : [$"{name}: {note}"]
        );
        var all = await nodes.AllMerge(LargeCells, report, Report.Merge, merged => merged);

        var known = KishCount.FromNumbers(all.Large);
        var doubtful = own.Zip(known, (cell, others) => IsFew(cell) && IsFew(cell + others) ? cell : default).ToArray();
        var isFewInAll = all.NodesWithFew.Any(count => count > 1)
            ? await AddSmallCells(doubtful, known)
            : Array.ConvertAll(own, _ => true);
        if (doubtful.Where((cell, k) => cell.Rows > 0 && isFewInAll[k]).Any())
        {
            throw new InputException(guard.Name, 0, Refusal(guard.MinCount, "its")) { Refusal = RefusalKind.Rule };
        }

        return all.Notes;
    }

    public static string Refusal(int minCount, string whose) =>
        Invariant($"the label singles out fewer than {minCount} rows over all sites, which the model would show; ")
        + $"under {whose} {OptionNames.MinCount}, choose another label or merge classes.";

    public static KishCount[] CellsOf(LabelledRows rows, int classes, int minCount)
    {
        var ofClass = new KishCount[classes];
        var tally = new ValueTally(columns: 1, minCount);
        foreach (var (target, weight) in rows.Targets.Zip(rows.Weights))
        {
            if (classes > 0)
            {
                ofClass[(int)target] += KishCount.Of(weight);
            }
            else
            {
                tally.Add(column: 0, target, KishCount.Of(weight));
            }
        }

        return classes > 0 ? ofClass : tally.Differing(KishCount.Of(rows.Weights));
    }

    private bool IsFew(KishCount rows) => rows.IsFew(guard.MinCount);

    /// <summary>
    /// Only the verdict on each cell comes back, by the largest min-count of the sites that doubt it.
    /// </summary>
    private async Routine<bool[]> AddSmallCells(KishCount[] doubtful, KishCount[] known)
    {
        var needs = Array.ConvertAll(doubtful, cell => cell.Rows > 0 ? guard.MinCount : 0.0);
        var verdicts = await nodes.AllReduce(SmallCells, new Totals(KishCount.ToNumbers(doubtful), needs), Decide);
        return Array.ConvertAll(verdicts.Sums, verdict => verdict > 0);

        Totals Decide(Totals totals) =>
            new([
                .. KishCount
                    .FromNumbers(totals.Sums)
                    .Select((small, k) => (small + known[k]).IsFew(totals.Maxima[k]) ? 1 : 0),
            ]);
    }

    private sealed record Report(double[] Large, double[] NodesWithFew, List<string> Notes) : IPackable<Report>
    {
        public static Report Merge(Report one, Report other)
        {
            VectorMath.AddScaled(one.Large, 1, other.Large);
            VectorMath.AddScaled(one.NodesWithFew, 1, other.NodesWithFew);
            return one with { Notes = [.. one.Notes.Union(other.Notes).Order(StringComparer.Ordinal)] };
        }

        public static Report Unpack(Unpacker from) =>
            new(from.Array<double>(), from.Array<double>(), from.List(from.Text));

        public void Pack(Packer to) => to.Array(Large).Array(NodesWithFew).List(Notes, to.Text);
    }
}
