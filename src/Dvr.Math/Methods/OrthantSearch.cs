using Dvr.Certificates;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods;

/// <summary>The next point to evaluate, or with <paramref name="IsLast"/> the best of all.</summary>
internal sealed record OrthantStep(double[] Point, bool IsLast) : IPackable<OrthantStep>
{
    public static OrthantStep Unpack(Unpacker from) => new(from.Array<double>(), from.Flag());

    public void Pack(Packer to) => to.Array(Point).Flag(IsLast);
}

/// <summary>
/// L-BFGS under an L1 penalty, at the root. A step may set a weight to 0, but never takes it across (Andrew and Gao,
/// 2007). The weights are scaled by the diagonal of the Hessian.
/// </summary>
internal sealed class OrthantSearch(Penalty penalty, double tolerance)
{
    /// <summary>It gives up if the expected gap has not halved in this many passes.</summary>
    private const int Patience = 10;

    private LbfgsMemory _memory = null!;

    /// <summary>One over the square root of each weight's curvature.</summary>
    private double[] _scales = [];

    private double[] _point = [];
    private double[] _gradient = [];
    private double[] _direction = [];
    private double _objective = double.PositiveInfinity;
    private double _halvedGap = double.PositiveInfinity;
    private double _stepLength;
    private int _passesSinceHalving;

    /// <param name="point">The point that has been evaluated.</param>
    /// <param name="meanLoss">Its mean loss.</param>
    /// <param name="gradient">The gradient of that, which is overwritten.</param>
    /// <param name="curvatures">At the first point, the diagonal of its Hessian.</param>
    /// <param name="isLast">Whether no more passes may be made.</param>
    public OrthantStep Next(double[] point, double meanLoss, double[] gradient, double[] curvatures, bool isLast)
    {
        if (_point.Length == 0)
        {
            _memory = new(point.Length);
            _scales = Array.ConvertAll(curvatures, curvature =>
                curvature > 0 ? 1 / Math.Sqrt(curvature + penalty.L2) : 0
            );
        }

        var objective = meanLoss + penalty.Value(point);
        _passesSinceHalving++;
        if (_point.Length == 0 || objective <= _objective * (1 + Certifier.RoundingError))
        {
            var gap = ExpectedGap(point, gradient);
            if (gap <= _halvedGap / 2)
            {
                _halvedGap = gap;
                _passesSinceHalving = 0;
            }

            isLast |= gap <= 0.8 * tolerance * objective;
            Accept(point, objective, gradient);
        }
        else
        {
            _stepLength /= 4;
        }

        return isLast || _passesSinceHalving >= Patience ? new(_point, IsLast: true) : new(NextPoint(), IsLast: false);
    }

    /// <summary>About the gap that a check would prove with the slopes at the point.</summary>
    private double ExpectedGap(double[] point, double[] gradient)
    {
        // A check moves the slopes until a free intercept has no gradient, which changes that of the other weights.
        var shift = penalty.FreeEvery == 0 ? 0 : Math.Abs(gradient[^1]) * _scales[^1];
        var largest = penalty.L1;
        var product = 0.0;
        for (var slot = 0; slot < point.Length; slot++)
        {
            if (!penalty.IsFree(slot))
            {
                largest = Math.Max(largest, Math.Abs(gradient[slot]) + (_scales[slot] > 0 ? shift / _scales[slot] : 0));
                product += gradient[slot] * point[slot];
            }
        }

        return penalty.Value(point) + (penalty.L1 / largest * product);
    }

    private void Accept(double[] point, double objective, double[] gradient)
    {
        var slopes = new double[point.Length];
        for (var slot = 0; slot < point.Length; slot++)
        {
            gradient[slot] += penalty.IsFree(slot) ? 0 : penalty.L2 * point[slot];
            slopes[slot] = _scales[slot] * SteepestSlope(slot, point[slot], gradient[slot]);
        }

        if (_point.Length > 0)
        {
            Remember(point, gradient);
        }

        _direction = _memory.Direction(slopes);
        for (var slot = 0; slot < point.Length; slot++)
        {
            var mayMove = point[slot] != 0 || _direction[slot] * slopes[slot] < 0;
            _direction[slot] *= mayMove ? _scales[slot] : 0;
        }

        (_point, _objective, _gradient) = (point, objective, gradient);
        _stepLength = _memory.IsEmpty ? 0.25 : 1;
    }

    /// <summary>
    /// The objective's slope in one weight, on the side where it falls. It is 0 if it falls on neither.
    /// </summary>
    private double SteepestSlope(int slot, double weight, double gradient)
    {
        var size = penalty.IsFree(slot) ? 0 : penalty.L1;
        return weight == 0 ? VectorMath.Shrink(gradient, size) : gradient + (size * Math.Sign(weight));
    }

    /// <summary>Keeps the last step and the change of the gradient over it, for the weights that have moved.</summary>
    private void Remember(double[] point, double[] gradient)
    {
        var step = new double[point.Length];
        var change = new double[point.Length];
        for (var slot = 0; slot < point.Length; slot++)
        {
            if (point[slot] != _point[slot])
            {
                step[slot] = (point[slot] - _point[slot]) / _scales[slot];
                change[slot] = (gradient[slot] - _gradient[slot]) * _scales[slot];
            }
        }

        _memory.Add(step, change);
    }

    private double[] NextPoint()
    {
        var next = new double[_point.Length];
        for (var slot = 0; slot < next.Length; slot++)
        {
            var moved = _point[slot] + (_stepLength * _direction[slot]);
            next[slot] = moved * _point[slot] < 0 && !penalty.IsFree(slot) ? 0 : moved;
        }

        return next;
    }
}
