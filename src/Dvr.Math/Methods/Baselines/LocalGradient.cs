using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Baselines;

/// <summary>Gives the gradient of a node's own objective, its losses plus (σ/2)‖x‖², or an estimate of it.</summary>
internal abstract class LocalGradient(MeteredNode node, LinearProblem problem)
{
    public MeteredNode Node => node;

    public LinearProblem Problem => problem;

    /// <summary>Whether one gradient costs one row, and not a whole pass.</summary>
    public abstract bool IsStochastic { get; }

    /// <summary>Overwrites <paramref name="gradient"/> with the gradient at <paramref name="point"/>.</summary>
    public abstract Routine Evaluate(double[] point, double[] gradient);

    /// <summary>Forgets whatever earlier calls have stored.</summary>
    public virtual void Reset() { }

    public virtual void Save(Packer to) { }

    public virtual void Load(Unpacker from) { }
}

/// <summary>The exact gradient, from a pass over all of the node's rows.</summary>
internal sealed class FullGradient(MeteredNode node, LinearProblem problem) : LocalGradient(node, problem)
{
    private readonly int[] _allRows = [.. Enumerable.Range(0, problem.RowCount)];

    public override bool IsStochastic => false;

    public override Routine Evaluate(double[] point, double[] gradient)
    {
        VectorMath.Scale(gradient, Node.EqualSigma, point);
        return Node.RunLocalSteps(
            _allRows,
            rows => Problem.AddGradients(rows, point, gradient),
            chargedSteps: Node.Global.MaxNodeRows
        );
    }
}

/// <summary>
/// SAGA's estimate of the gradient. It stores the last slope of every row. The estimate is the gradient from those
/// slopes, corrected by the change of one random row's slope times the number of rows.
/// </summary>
internal sealed class SagaGradient(MeteredNode node, LinearProblem problem) : LocalGradient(node, problem)
{
    /// <summary>Holds the row that was drawn. It is empty at a node that has no rows.</summary>
    private readonly int[] _drawnRow = new int[Math.Min(1, problem.RowCount)];

    private double[] _storedSlopes = [];
    private double[] _storedGradient = [];
    private long _drawCount;

    public override bool IsStochastic => true;

    public override void Reset()
    {
        _storedSlopes = new double[Problem.RowCount];
        _storedGradient = new double[Problem.Dimension];
        _drawCount = 0;
        for (var row = 0; row < _storedSlopes.Length; row++)
        {
            _storedSlopes[row] = Problem.WeightedSlope(row, margin: Problem.Rows.Offset(row));
            Problem.Rows.Features.AddTo(row, _storedGradient, _storedSlopes[row]);
        }
    }

    public override Routine Evaluate(double[] point, double[] gradient)
    {
        VectorMath.Combine(gradient, 1, _storedGradient, Node.EqualSigma, point);
        var random = new SeededRandom(Node.Options.Seed, RandomPurpose.Rows, Node.Index, _drawCount);
        _drawCount++;
        Array.Fill(_drawnRow, random.Below(Problem.RowCount));
        return Node.RunLocalSteps(_drawnRow, rows => CorrectWithRow(rows[0], point, gradient), chargedSteps: 1);
    }

    public override void Save(Packer to) => to.Array(_storedSlopes).Array(_storedGradient).Long(_drawCount);

    public override void Load(Unpacker from)
    {
        _storedSlopes = from.Vector(Problem.RowCount);
        _storedGradient = from.Vector(Problem.Dimension);
        _drawCount = from.Long();
    }

    private void CorrectWithRow(int row, double[] point, double[] gradient)
    {
        var features = Problem.Rows.Features;
        var slope = Problem.WeightedSlope(row, Problem.Rows.Margin(row, point));
        var change = slope - _storedSlopes[row];
        features.AddTo(row, gradient, Problem.RowCount * change);
        features.AddTo(row, _storedGradient, change);
        _storedSlopes[row] = slope;
    }
}
