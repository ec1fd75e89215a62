using System.Runtime.CompilerServices;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Numerics;

namespace Dvr.Preparation;

/// <summary>
/// Looks for few rows that the sums over one group of rows would set apart. docs/privacy.md has the rule.
/// </summary>
/// <param name="design">The node's design.</param>
/// <param name="rows">The node's rows in the group.</param>
/// <param name="pool">Adds the counts of all nodes whose rows count together. These nodes all find the same.</param>
internal sealed class SmallCellFinder(DesignColumns design, int[] rows, CellPool pool)
{
    /// <summary>A row is set apart if it has more than this share of a column's sum of squares.</summary>
    private const double LargestShare = 0.9;

    private readonly int[] _weighted = Array.FindAll(rows, row => design.WeightOf(row) > 0);

    /// <summary>Some small cells, each as a clause. The search ends with the first step that finds any.</summary>
    public async Routine<IEnumerable<string>> Find()
    {
        // Wide data nearly always has a rare feature, and this finds it at little cost.
        if (design.HasNumberedFeatures)
        {
            var withEntries = await pool.Add(CountEntries());
            var rare = Enumerable.Range(0, design.Count).Where(column => pool.IsFew(withEntries[column]));
            if (rare.Any())
            {
                return rare.Select(SetsFewApart);
            }
        }

        var shapes = await ColumnShape.OfAll(design, _weighted, pool);
        var counts = await pool.Add([.. CountMarked(shapes), .. CountDominating(shapes), CountOddWeights()]);
        var marked = counts[..design.Count];
        var dominating = counts[design.Count..^1];

        var found = Enumerable.Range(0, design.Count).Select(CellOf).OfType<string>().ToList();
        if (pool.IsFew(counts[^1]))
        {
            found.Add($"the weights set apart {pool.FewRows}");
        }

        return found.Count > 0 ? found : await new OverlapFinder(design, shapes, marked, pool).Find(_weighted);

        string? CellOf(int column)
        {
            var shape = shapes[column];
            KishCount[] cells = shape.IsIndicator
                ? [marked[column], shape.All - marked[column]]
                : [shape.Differing, shape.DifferingOfPresent];
            if (cells.Any(pool.IsFew))
            {
                return SetsFewApart(column);
            }

            return dominating[column].Rows > 0
                ? $"one row has over 90% of the sum of squares of {design.NameOf(column)}"
                : null;
        }
    }

    /// <summary>The columns in which few rows differ from 0 or from the commonest value. No value is summed.</summary>
    public async Routine<IEnumerable<string>> FindByCounts()
    {
        var counts = await pool.Add([
            .. CountEntries(),
            .. ColumnShape.CountDiffering(design, _weighted, pool.MinCount),
        ]);
        var few = counts.Index().Where(count => pool.IsFew(count.Item));
        return few.Select(count => count.Index % design.Count).Distinct().Select(SetsFewApart);
    }

    private string SetsFewApart(int column) => $"{design.NameOf(column)} sets apart {pool.FewRows}";

    private KishCount[] CountEntries() => CountWhere((_, _) => true);

    private KishCount[] CountMarked(ColumnShape[] shapes) =>
        CountWhere((entry, _) => shapes[entry.Column].Marks(entry.Value));

    /// <summary>Squares are taken about 0 and about the mean, since the sums give both.</summary>
    private KishCount[] CountDominating(ColumnShape[] shapes)
    {
        var counts = CountWhere((entry, weight) => Dominates(shapes[entry.Column], entry.Value, weight));
        foreach (var (column, shape) in shapes.Index())
        {
            var zeros = shape.OwnZeros;
            counts[column] +=
                zeros.IsFew(1 / (LargestShare * LargestShare)) && Dominates(shape, 0, zeros.Weight) ? zeros : default;
        }

        return counts;

        static bool Dominates(ColumnShape shape, double value, double weight) =>
            weight * value * value > LargestShare * shape.Squares
            || weight * (value - shape.Mean) * (value - shape.Mean) > LargestShare * shape.SquaredDeviations;
    }

    /// <summary>
    /// A mean without weights, less one with them, shows the rows whose weight is not the usual one of their class.
    /// </summary>
    private KishCount CountOddWeights()
    {
        var tally = new ValueTally(design.Count, pool.MinCount);
        foreach (var row in rows)
        {
            tally.Add(design.ClassOf(row), design.WeightOf(row), KishCount.Of(1));
        }

        var all = new KishCount(rows.Length, rows.Length, rows.Length);
        return tally.Differing(all).Aggregate((soFar, ofClass) => soFar + ofClass);
    }

    /// <summary>For each column, the rows whose entry and weight meet a condition.</summary>
    [MethodImpl(Jit.Optimize)]
    private KishCount[] CountWhere(Func<DesignEntry, double, bool> condition)
    {
        var counts = new KishCount[design.Count];
        foreach (var row in _weighted)
        {
            var weight = design.WeightOf(row);
            foreach (var entry in design.Read(row))
            {
                if (condition(entry, weight))
                {
                    counts[entry.Column] += KishCount.Of(weight);
                }
            }
        }

        return counts;
    }
}

/// <summary>The nodes whose rows count together in a cell, and the size that the cell must have.</summary>
/// <param name="Nodes">Adds over those nodes. It may be this node alone.</param>
/// <param name="MinCount">The fewest rows that may be set apart.</param>
internal sealed record CellPool(ICommunicator Nodes, int MinCount)
{
    public static Subject Sum { get; } =
        new("sizes of the cells") { Content = "how many rows each term sets apart, and its sum of squares" };

    public string FewRows => Invariant($"fewer than {MinCount} rows");

    public bool IsFew(KishCount rows) => rows.IsFew(MinCount);

    public async Routine<double[]> Add(double[] own) => (await Nodes.AllReduce(Sum, new Totals(own))).Sums;

    public async Routine<KishCount[]> Add(KishCount[] own) =>
        KishCount.FromNumbers(await Add(KishCount.ToNumbers(own)));
}
