using System.Runtime.CompilerServices;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Methods.Tree;

/// <summary>
/// One node's part in the subspace method: the margins of its rows in each direction, and their Hessian.
/// </summary>
/// <remarks>
/// The Hessian is kept from pass to pass. A row's part in it is replaced only once its curvature has changed by much,
/// which few rows' does near the optimum.
/// </remarks>
internal sealed class SubspaceRows(ModelProblem problem, OverheadMeter meter)
{
    /// <summary>A row's part is replaced when its curvature is off by this fraction.</summary>
    private const double MaxError = 0.2;

    /// <summary>For that test, no row's curvature counts as less than this fraction of the mean.</summary>
    private const double SmallestShare = 0.1;

    /// <summary>
    /// Taking out parts that were this many times as large as all present ones would leave rounding errors.
    /// </summary>
    private const double MaxCancellation = 1e4;

    /// <summary>
    /// About how many nanoseconds a product with one margin takes, outside the kernel of the Hessian.
    /// </summary>
    private const double CostOfMargin = 0.2;

    private readonly int _vectors = problem.VectorCount;
    private readonly double[] _margins = new double[checked(problem.RowCount * problem.VectorCount)];
    private readonly double _costOfGradient = RoundCost.OfGradient(
        (double)problem.Entries / Math.Max(1, problem.RowCount)
    );

    /// <summary>The rows' margins in each direction, U = X·V.</summary>
    private ColumnMatrix _columns = new(problem.RowCount * problem.VectorCount, []);

    /// <summary>The curvatures with which the rows stand in the Hessian.</summary>
    private double[] _used = new double[problem.RowCount * problem.VectorCount];

    /// <summary>Its lower triangle, row after row.</summary>
    private double[] _hessian = [];

    /// <summary>The largest total curvature since the Hessian was last computed anew.</summary>
    private double _largestTotal;

    /// <summary>The curvatures at the last point.</summary>
    public double[] Curvatures { get; } = new double[problem.RowCount * problem.VectorCount];

    /// <summary>
    /// About how many nanoseconds the directions add to one margin in a pass, in which a quarter are replaced.
    /// </summary>
    public static double TypicalRowCost(double directions) =>
        (CostOfMargin * ((3 * directions) + 10)) + (DenseGram.Cost((int)directions) / 4);

    public void AddIntercept() => AddColumn(VectorMath.Filled(_margins.Length, 1));

    /// <summary>
    /// Returns the loss at the point of a turn, adds its gradient, and writes the end of its Hessian.
    /// </summary>
    public double Evaluate(SubspaceTurn turn, Span<double> gradient, Span<double> hessian)
    {
        if (turn.Shrink is { } shrink)
        {
            Charge(CostOfMargin / 2 * _margins.Length * shrink.Height * shrink.Width);
            _columns = _columns.Times(shrink);
            _hessian = Transformed(shrink);
        }

        Array.Clear(_margins);
        _columns.AddTimes(turn.Coordinates, _margins);
        var move = turn.Direction is null
            ? null
            : new Move(turn.Direction, turn.Coordinates[^1], new double[_margins.Length]);
        var loss = problem.EvaluateAt(_margins, move, gradient, Curvatures);
        if (!turn.KeepsHessian)
        {
            UpdateHessian();
        }

        if (move is not null)
        {
            AddColumn(move.Margins);
        }

        // The margins and the Hessian's new row each go through all columns, and a few sweeps through the curvatures.
        Charge(CostOfMargin * _margins.Length * ((2 * _columns.Width) + 10));
        _hessian.AsSpan(^hessian.Length..).CopyTo(hessian);
        return loss;
    }

    /// <summary>
    /// The same where these rows are only a sample, so that their pass is one more. It writes over the scratch.
    /// </summary>
    public void EvaluateHessian(SubspaceTurn turn, Span<double> scratch, Span<double> hessian)
    {
        meter.AddGradients(problem.RowCount);
        Evaluate(turn, scratch, hessian);
    }

    public void Save(Packer to) => to.Item(_columns).Array(_used).Array(_hessian).Number(_largestTotal);

    public void Load(Unpacker from)
    {
        _columns = ColumnMatrix.Unpack(from);
        _used = from.Vector(_margins.Length);
        _hessian = from.Vector(_columns.Width * (_columns.Width + 1) / 2);
        _largestTotal = from.Number();
        if (_columns.Height != _margins.Length)
        {
            throw new InvalidDataException("the directions do not match the rows");
        }
    }

    private void Charge(double nanoseconds) => meter.AddGradients(nanoseconds / _costOfGradient);

    /// <summary>Adds a direction's margins, and its row of the Hessian.</summary>
    [MethodImpl(Jit.Optimize)]
    private void AddColumn(double[] column)
    {
        // The margins of the last point are no longer needed, so their array takes the products.
        var products = _margins;
        for (var start = 0; start < column.Length; start += _vectors)
        {
            var mean = _vectors == 1 ? 0 : MeanOfRow(column, start, _used);
            for (var k = start; k < start + _vectors; k++)
            {
                products[k] = _used[k] * (column[k] - mean);
            }
        }

        _columns = _columns.With(column);
        _hessian = [.. _hessian, .. _columns.Dots(products)];
    }

    /// <summary>Under a softmax, only the differences from a row's mean margin have curvature.</summary>
    private double MeanOfRow(double[] column, int start, double[] curvatures)
    {
        var weighted = 0.0;
        var total = 0.0;
        for (var k = start; k < start + _vectors; k++)
        {
            weighted += curvatures[k] * column[k];
            total += curvatures[k];
        }

        return total > 0 ? weighted / total : 0;
    }

    private void UpdateHessian()
    {
        var total = Curvatures.Sum();
        var changed = ChangedRows(smallest: SmallestShare * total / Curvatures.Length);
        var partsOfChange = _vectors == 1 ? 1 : 2;
        var startsAnew =
            !(_largestTotal <= MaxCancellation * total) || partsOfChange * changed.Count > problem.RowCount;
        if (startsAnew)
        {
            Array.Clear(_used);
            Array.Clear(_hessian);
            changed = ChangedRows(smallest: 0);
        }

        _largestTotal = startsAnew ? total : Math.Max(_largestTotal, total);
        if (changed.Count > 0)
        {
            ReplaceParts(changed);
        }
    }

    [MethodImpl(Jit.Optimize)]
    private List<int> ChangedRows(double smallest)
    {
        var changed = new List<int>();
        for (var row = 0; row < problem.RowCount; row++)
        {
            for (var k = row * _vectors; k < (row + 1) * _vectors; k++)
            {
                if (Math.Abs(Curvatures[k] - _used[k]) > MaxError * (_used[k] + smallest))
                {
                    changed.Add(row);
                    break;
                }
            }
        }

        return changed;
    }

    [MethodImpl(Jit.Optimize)]
    private void ReplaceParts(List<int> rows)
    {
        var size = _columns.Width;
        var change = new DenseGram(size);
        var means = new double[size];
        var parts = 0L;
        foreach (var row in rows)
        {
            var start = row * _vectors;
            if (_vectors == 1)
            {
                AddPart(start, Curvatures[start] - _used[start]);
            }
            else
            {
                AddSoftmaxParts(start, _used, sign: -1);
                AddSoftmaxParts(start, Curvatures, sign: 1);
            }

            Array.Copy(Curvatures, start, _used, start, _vectors);
        }

        change.Flush();
        for (var row = 0; row < size; row++)
        {
            VectorMath.AddScaled(_hessian.AsSpan(row * (row + 1) / 2, row + 1), 1, change.Row(row));
        }

        Charge(parts * (DenseGram.Cost(size) + (CostOfMargin * 4 * size)));

        void AddSoftmaxParts(int start, double[] curvatures, double sign)
        {
            for (var column = 0; column < size; column++)
            {
                means[column] = MeanOfRow(_columns[column], start, curvatures);
            }

            for (var k = start; k < start + _vectors; k++)
            {
                if (curvatures[k] != 0)
                {
                    AddPart(k, sign * curvatures[k]);
                }
            }
        }

        void AddPart(int margin, double weight)
        {
            var part = change.Next;
            for (var column = 0; column < part.Length; column++)
            {
                part[column] = _columns[column][margin] - means[column];
            }

            change.AddNext(weight);
            parts++;
        }
    }

    /// <summary>The Hessian in some combinations of the directions, Qᵀ H Q.</summary>
    private double[] Transformed(ColumnMatrix combinations)
    {
        var size = combinations.Height;
        var slots = Enumerable.Range(0, size).ToArray();
        var whole = new ColumnMatrix(
            size,
            Array.ConvertAll(slots, one => Array.ConvertAll(slots, other => Entry(one, other)))
        );
        var products = whole.Times(combinations);
        return
        [
            .. Enumerable.Range(0, combinations.Width).SelectMany(row => combinations.Dots(products[row])[..(row + 1)]),
        ];

        double Entry(int one, int other) =>
            _hessian[(Math.Max(one, other) * (Math.Max(one, other) + 1) / 2) + Math.Min(one, other)];
    }
}
