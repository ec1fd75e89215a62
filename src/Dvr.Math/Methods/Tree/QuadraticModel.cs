using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>The objective near a point, with the mean loss replaced by its second-order expansion there.</summary>
internal sealed class QuadraticModel
{
    private const int MaxRounds = 100;
    private const int SweepsPerRound = 10;

    private readonly double[] _point;
    private readonly Penalty _penalty;
    private readonly int[] _movable;

    /// <summary>The gradient and the Hessian of the mean loss plus the L2 part of the penalty.</summary>
    private readonly double[] _gradient;
    private readonly double[][] _hessian;

    /// <param name="terms">The sums over all rows at the point.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="point">The point.</param>
    /// <param name="penalty">The penalty.</param>
    /// <param name="movable">The slots whose weights may change.</param>
    public QuadraticModel(SecondOrderSums terms, long rows, double[] point, Penalty penalty, int[] movable)
    {
        _point = point;
        _penalty = penalty;
        _movable = movable;
        _gradient = new double[point.Length];
        _hessian = new double[point.Length][];
        for (var slot = 0; slot < point.Length; slot++)
        {
            _hessian[slot] = new double[point.Length];
            for (var other = 0; other < point.Length; other++)
            {
                _hessian[slot][other] = terms.Hessian(slot, other) / rows;
            }

            var l2 = penalty.IsFree(slot) ? 0 : penalty.L2;
            _gradient[slot] = (terms.Gradient[slot] / rows) + (l2 * point[slot]);
            _hessian[slot][slot] += l2;
        }

        FreeSystem = new(_hessian, Array.FindAll(movable, penalty.IsFree));
    }

    /// <summary>The Hessian of the weights that have no penalty.</summary>
    public LinearSystem FreeSystem { get; }

    /// <summary>The step to the model's minimum.</summary>
    public double[] Minimise()
    {
        if (_penalty.L1 > 0)
        {
            return MinimiseWithL1();
        }

        var system = _penalty.Lambda == 0 ? FreeSystem : new(_hessian, _movable);
        return system.Solve(Array.ConvertAll(_gradient, slope => -slope));
    }

    /// <summary>
    /// The step to some other weights, or null unless a short enough part of it lowers the objective.
    /// </summary>
    public double[]? StepTowards(double[] goal)
    {
        var step = new double[_point.Length];
        var slope = 0.0;
        foreach (var slot in _movable)
        {
            step[slot] = goal[slot] - _point[slot];
            slope += _gradient[slot] * step[slot];
            slope += _penalty.IsFree(slot) ? 0 : _penalty.L1 * (Math.Abs(goal[slot]) - Math.Abs(_point[slot]));
        }

        return slope < 0 ? step : null;
    }

    /// <summary>By how much a step to the minimum lowers a model that has no L1 part.</summary>
    public double Decrease(double[] step) => -VectorMath.Dot(_gradient, step) / 2;

    /// <summary>
    /// Coordinate descent finds which weights are zero and the signs of the others. It would be slow to find their
    /// values if features are correlated, so a linear solve does that.
    /// </summary>
    private double[] MinimiseWithL1()
    {
        double[] weights = [.. _point];
        double[] gradient = [.. _gradient];
        for (var round = 0; round < MaxRounds; round++)
        {
            for (var sweep = 0; sweep < SweepsPerRound; sweep++)
            {
                Array.ForEach(_movable, slot => DescendAlong(slot, weights, gradient));
            }

            var keptSigns = SolveWithFixedSigns(weights, gradient);
            if (keptSigns && Array.TrueForAll(_movable, slot => weights[slot] != 0 || MayStayZero(slot)))
            {
                break;
            }
        }

        VectorMath.AddScaled(weights, -1, _point);
        return weights;

        bool MayStayZero(int slot) => _penalty.IsFree(slot) || Math.Abs(gradient[slot]) <= (1 + 1e-12) * _penalty.L1;
    }

    private void DescendAlong(int slot, double[] weights, double[] gradient)
    {
        var curvature = _hessian[slot][slot];
        var threshold = _penalty.IsFree(slot) ? 0 : _penalty.L1;
        if (curvature > 0)
        {
            var best = VectorMath.Shrink(weights[slot] - (gradient[slot] / curvature), threshold / curvature);
            MoveWeight(slot, best, weights, gradient);
        }
    }

    /// <summary>
    /// Moves towards the minimum over the weights that are not zero. If one reaches zero on the way, this stops there
    /// and returns false.
    /// </summary>
    private bool SolveWithFixedSigns(double[] weights, double[] gradient)
    {
        var active = Array.FindAll(_movable, slot => weights[slot] != 0 || _penalty.IsFree(slot));
        var downhill = new double[weights.Length];
        foreach (var slot in active)
        {
            var ofL1 = _penalty.IsFree(slot) ? 0 : double.CopySign(_penalty.L1, weights[slot]);
            downhill[slot] = -(gradient[slot] + ofL1);
        }

        var move = new LinearSystem(_hessian, active).Solve(downhill);
        var fraction = active.Select(FractionToZero).Append(1).Min();
        foreach (var slot in active)
        {
            var moved = FractionToZero(slot) == fraction ? 0 : weights[slot] + (fraction * move[slot]);
            MoveWeight(slot, moved, weights, gradient);
        }

        return fraction == 1;

        double FractionToZero(int slot)
        {
            var headsForZero = !_penalty.IsFree(slot) && weights[slot] * move[slot] < 0;
            return headsForZero ? -weights[slot] / move[slot] : double.PositiveInfinity;
        }
    }

    private void MoveWeight(int slot, double weight, double[] weights, double[] gradient)
    {
        if (weight != weights[slot])
        {
            VectorMath.AddScaled(gradient, weight - weights[slot], _hessian[slot]);
            weights[slot] = weight;
        }
    }
}
