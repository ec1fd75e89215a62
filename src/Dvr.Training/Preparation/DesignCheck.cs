using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Masking;
using Dvr.Methods.Mixed;
using Dvr.Numerics;
using Dvr.Options;
using Dvr.Survival;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>The rows that a node may sum over.</summary>
/// <param name="Rows">Its rows, or none if it sits out.</param>
/// <param name="Folds">Which of them are held out together.</param>
/// <param name="Note">The rule that has kept rows out of either, for the other sites. It holds no count.</param>
internal sealed record AdmittedRows(NodeData Rows, RowFolds Folds, string? Note = null);

/// <summary>
/// Counts the rows behind every sum that a design will give, before the first is sent. It looks at the encoded rows
/// alone, so it holds for any option or term.
/// </summary>
/// <param name="partition">The node's part of its data set.</param>
/// <param name="node">The node's number.</param>
/// <param name="options">The run's options.</param>
/// <param name="nodes">Sums over all nodes. It is used only if their rows count together.</param>
internal sealed class DesignCheck(Partition partition, int node, TrainingOptions options, ICommunicator nodes)
{
    private const int MaxCellsNamed = 3;

    private readonly DisclosureGuard _guard = partition.Data.Guard;
    private readonly CellPool _pool = new(
        partition.IsPart ? nodes : SoloCommunicator.Instance,
        partition.Data.Guard.MinCount
    );

    /// <exception cref="InputException">The data set's owner refuses the design.</exception>
    public async Routine<AdmittedRows> Run(NodeData rows, Schema schema)
    {
        var folds = RowFolds.Of(rows, options, node);

        // A run that an earlier release has begun keeps the rows and folds of its checkpoint. Summands are no rows.
        if (_guard.RowsNeeded == 0 || schema.Rules != CellRules.Third || rows.Labelled is not { } labelled)
        {
            return new(rows, folds);
        }

        var count = (await _pool.Add([KishCount.Of(labelled.Weights)]))[0];
        if (count.Rows > 0 && !_guard.Admits(count))
        {
            var none = rows.Select([]);
            return new(none, RowFolds.Of(none, options, node), _guard.TooUnevenNote);
        }

        if (!_guard.IsOn || count.Rows == 0)
        {
            return new(rows, folds);
        }

        var isHeldOut = folds.Count == 0 || await AreLargeEnough(folds, labelled.Weights, count);
        await AdmitSmallCells(labelled, schema, isHeldOut && folds.Count > 0 ? folds.Groups : [], _pool);

        return isHeldOut
            ? new(rows, folds)
            : new(
                rows,
                folds.NeverHeldOut(),
                $"a fold would have {_pool.FewRows} here, so under {OptionNames.MinCount} its rows are always "
                    + "trained on, and never held out."
            );
    }

    /// <summary>
    /// The same for a masked run. Unless it has figures by site, the rows of all sites count together.
    /// </summary>
    public async Routine<AdmittedRows> RunMasked(NodeData rows, Schema schema, PoolRules rules)
    {
        var admitted = await Run(rows, schema);
        await new MaskCheck(nodes, rules, _guard).Run(admitted.Rows, admitted.Folds, schema);
        if (_guard.IsPooled && rules.MinCount > 1 && rows.Labelled is { } labelled)
        {
            var folds = admitted.Folds.Count > 0 ? admitted.Folds.Groups : [];
            await AdmitSmallCells(labelled, schema, folds, new(nodes, rules.MinCount));
        }

        _guard.Share(admitted.Note is null ? [] : [admitted.Note]);
        return _guard.IsMasked ? admitted with { Note = null } : admitted;
    }

    /// <summary>Looks for the small cells of all sites that a mean would show, by counts alone.</summary>
    public async Routine RunBeforeMeans(LabelledRows rows, Schema schema, PoolRules rules)
    {
        var finder = new SmallCellFinder(new(rows, schema), AllOf(rows), new(nodes, rules.MinCount));
        Report(await finder.FindByCounts(), place: "");
    }

    private async Routine<bool> AreLargeEnough(RowFolds folds, double[] weights, KishCount all)
    {
        var sizes = folds.Groups.Select(group => KishCount.Of(group.Select(row => weights[row])));
        return folds.Count <= all.Rows && !(await _pool.Add(sizes.ToArray())).Any(_pool.IsFew);
    }

    /// <summary>All rows, less those outside a fold, give the sums of that fold.</summary>
    private async Routine AdmitSmallCells(LabelledRows rows, Schema schema, IEnumerable<int[]> folds, CellPool pool)
    {
        var design = new DesignColumns(rows, schema);
        var groups = folds.Select(fold => (Rows: fold, Place: "within a fold, ")).Prepend((AllOf(rows), ""));
        if (rows.Times is not null)
        {
            groups = groups.Append((RiskSets.Of(rows).ComparedRows(), "among the rows that share a risk set, "));
        }

        foreach (var (group, place) in groups)
        {
            if (Report(await new SmallCellFinder(design, group, pool).Find(), place))
            {
                return;
            }
        }

        if (rows.Groups is not null && await HasRareSizeOfGroup(rows, pool))
        {
            Report([$"the groups of one size set apart {pool.FewRows}"], place: "");
        }
    }

    /// <summary>
    /// Each size of group has its own weight in a sum, so sums at several variances can tell the sizes apart.
    /// </summary>
    private static async Routine<bool> HasRareSizeOfGroup(LabelledRows rows, CellPool pool)
    {
        var rowsOfEachSize = new KishCount[pool.MinCount];
        foreach (var group in MarginalLikelihood.GroupsOf(rows).Where(group => group.Length < pool.MinCount))
        {
            rowsOfEachSize[group.Length] += KishCount.Of(group.Select(row => rows.Weights[row]));
        }

        return (await pool.Add(rowsOfEachSize)).Any(pool.IsFew);
    }

    private static int[] AllOf(LabelledRows rows) => [.. Enumerable.Range(0, rows.Weights.Length)];

    /// <summary>Warns of some small cells or refuses them, and returns whether there were any.</summary>
    private bool Report(IEnumerable<string> found, string place)
    {
        var cells = found.Take(MaxCellsNamed + 1).ToList();
        if (cells.Count > 0)
        {
            var whose = _guard.IsPooled ? "over all sites, " : "";
            var more = cells.Count > MaxCellsNamed ? ", and there are more such cells" : "";
            _guard.AdmitSmallCell(whose + place + string.Join(", ", cells.Take(MaxCellsNamed)) + more);
        }

        return cells.Count > 0;
    }
}
