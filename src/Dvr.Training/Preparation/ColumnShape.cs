using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Numerics;

namespace Dvr.Preparation;

/// <summary>How the values of one column of a design are spread over a group of rows.</summary>
/// <param name="All">The rows of the group.</param>
/// <param name="Differing">
/// Those that differ from the commonest value. Each node takes its own commonest, so over several nodes it is a lower
/// bound.
/// </param>
/// <param name="DifferingOfPresent">The same without the rows whose cell is missing.</param>
/// <param name="PlainMean">The mean without weights.</param>
/// <param name="Mean">The mean.</param>
/// <param name="Squares">The sum of squares.</param>
/// <param name="IsIndicator">Whether no node has more than two values.</param>
/// <param name="OwnZeros">This node's rows that have no entry.</param>
internal sealed record ColumnShape(
    KishCount All,
    KishCount Differing,
    KishCount DifferingOfPresent,
    double PlainMean,
    double Mean,
    double Squares,
    bool IsIndicator,
    KishCount OwnZeros
)
{
    /// <summary>
    /// The sum of squares about the mean. It has a margin for rounding, so that no row dominates a constant.
    /// </summary>
    public double SquaredDeviations => Math.Max(Squares - (All.Weight * Mean * Mean), 1e-9 * Squares);

    public static async Routine<ColumnShape[]> OfAll(DesignColumns design, int[] rows, CellPool pool)
    {
        var (sums, zeros) = OwnSums(design, rows, pool.MinCount);
        var totals = await pool.Add(MemoryMarshal.Cast<Sums, double>(sums).ToArray());
        return [.. MemoryMarshal.Cast<double, Sums>(totals).ToArray().Zip(zeros, ShapeOf)];
    }

    /// <summary>
    /// This node's <see cref="Differing"/> of each column, and then its <see cref="DifferingOfPresent"/>.
    /// </summary>
    public static IEnumerable<KishCount> CountDiffering(DesignColumns design, int[] rows, int minCount)
    {
        var (sums, _) = OwnSums(design, rows, minCount);
        return sums.Select(own => own.Differing).Concat(sums.Select(own => own.DifferingOfPresent));
    }

    /// <summary>Of an indicator's two values, the one beyond the mean is marked, so 0 never is.</summary>
    public bool Marks(double value) => PlainMean >= 0 ? value > PlainMean : value < PlainMean;

    private static (Sums[] Sums, KishCount[] Zeros) OwnSums(DesignColumns design, int[] rows, int minCount)
    {
        var own = KishCount.Of(rows.Select(design.WeightOf));
        var tally = new ValueTally(design.Count, minCount);
        var sums = new Sums[design.Count];
        var zeros = new KishCount[design.Count];
        Array.Fill(zeros, own);
        AddRows(design, rows, tally, sums, zeros);
        for (var column = 0; column < design.Count; column++)
        {
            tally.Add(column, value: 0, zeros[column]);
        }

        var differing = tally.Differing(own);
        var ofPresent = tally.Differing(own, isLeftOut: design.IsStandIn);
        for (var column = 0; column < design.Count; column++)
        {
            sums[column].All = own;
            sums[column].Differing = differing[column];
            sums[column].DifferingOfPresent = ofPresent[column];
            sums[column].NodesWithThreeValues = tally.ValuesIn(column) > 2 ? 1 : 0;
        }

        return (sums, zeros);
    }

    [MethodImpl(Jit.Optimize)]
    private static void AddRows(DesignColumns design, int[] rows, ValueTally tally, Sums[] sums, KishCount[] zeros)
    {
        foreach (var row in rows)
        {
            var one = KishCount.Of(design.WeightOf(row));
            foreach (var (column, value) in design.Read(row))
            {
                tally.Add(column, value, one);
                zeros[column] -= one;
                sums[column].Values += value;
                sums[column].WeightedValues += one.Weight * value;
                sums[column].WeightedSquares += one.Weight * value * value;
            }
        }
    }

    private static ColumnShape ShapeOf(Sums sums, KishCount ownZeros) =>
        new(
            sums.All,
            sums.Differing,
            sums.DifferingOfPresent,
            sums.Values / sums.All.Rows,
            sums.WeightedValues / sums.All.Weight,
            sums.WeightedSquares,
            IsIndicator: sums.NodesWithThreeValues == 0,
            ownZeros
        );

    /// <summary>The numbers that are added for one column.</summary>
    private struct Sums
    {
        public KishCount All;
        public KishCount Differing;
        public KishCount DifferingOfPresent;
        public double Values;
        public double WeightedValues;
        public double WeightedSquares;
        public double NodesWithThreeValues;
    }
}

/// <summary>
/// Counts the rows that have each value of some columns, in order to find those that differ from the most.
/// </summary>
/// <param name="columns">The number of columns.</param>
/// <param name="minCount">A column with clearly more values than this sets no few rows apart, and is let go.</param>
internal sealed class ValueTally(int columns, int minCount)
{
    private readonly Dictionary<(int Column, double Value), KishCount> _rowsOfEach = [];
    private readonly int[] _values = new int[columns];

    /// <summary>The number of a column's different values, unless it has been let go.</summary>
    public int ValuesIn(int column) => _values[column];

    [MethodImpl(Jit.Optimize)]
    public void Add(int column, double value, KishCount rows)
    {
        if (rows.Rows > 0 && !HasManyValues(column))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_rowsOfEach, (column, value), out var isKnown) += rows;
            _values[column] += isKnown ? 0 : 1;
        }
    }

    /// <summary>
    /// For each column, the rows that differ from its commonest value. Of one that was let go, all do.
    /// </summary>
    /// <param name="all">All rows.</param>
    /// <param name="isLeftOut">Whether the rows with some value in some column do not count.</param>
    public KishCount[] Differing(KishCount all, Func<int, double, bool>? isLeftOut = null)
    {
        var commonest = new KishCount[columns];
        var differing = new KishCount[columns];
        foreach (var ((column, value), rows) in _rowsOfEach)
        {
            if (isLeftOut?.Invoke(column, value) != true)
            {
                var isCommonest = rows.Rows > commonest[column].Rows;
                differing[column] += isCommonest ? commonest[column] : rows;
                commonest[column] = isCommonest ? rows : commonest[column];
            }
        }

        return [.. differing.Select((rows, column) => HasManyValues(column) ? all : rows)];
    }

    /// <summary>Beside the values that differ, there may be the commonest and one that is left out.</summary>
    private bool HasManyValues(int column) => _values[column] - 2 > minCount;
}
