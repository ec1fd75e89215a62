using Dvr.Certificates;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Tree;

/// <summary>
/// The iteration of L-BFGS, with a backtracking line search. It is given the objective at each point that it asks for.
/// </summary>
internal sealed class LbfgsSearch(int dimension)
{
    /// <summary>A step must bring this fraction of the decrease that its slope promises.</summary>
    private const double SufficientDecrease = 1e-4;

    /// <summary>Objectives that differ by less than this fraction cannot be told apart.</summary>
    private const double Rounding = 1e-13;

    private const int MaxBacktracks = 60;
    private const int MaxIdleSteps = 200;

    private readonly LbfgsMemory _memory = new(dimension);
    private double[] _gradient = [];
    private double[] _direction = [];
    private double _stepLength;
    private double _smallestGradient = double.PositiveInfinity;
    private int _backtracks;
    private int _idleSteps;

    /// <summary>The last point that was accepted. It is empty before the first.</summary>
    public double[] Point { get; private set; } = [];

    public double Objective { get; private set; }

    /// <summary>Whether rounding lets it get no further.</summary>
    public bool IsStuck => _backtracks > MaxBacktracks || _idleSteps > MaxIdleSteps || !(Slope < 0);

    private double Slope => VectorMath.Dot(_gradient, _direction);

    public double[] NextPoint()
    {
        var next = new double[dimension];
        VectorMath.Combine(next, 1, Point, _stepLength, _direction);
        return next;
    }

    /// <summary>
    /// Takes the values at <see cref="NextPoint"/>, or at the start. Returns whether that point is accepted.
    /// </summary>
    /// <exception cref="InputException">The values are not those of a convex function.</exception>
    public bool Update(double[] point, double objective, double[] gradient)
    {
        if (Point.Length > 0 && !IsAcceptable(objective, VectorMath.Dot(gradient, _direction)))
        {
            Backtrack(objective);
            return false;
        }

        var squaredGradient = VectorMath.Dot(gradient, gradient);
        if (Point.Length > 0)
        {
            _memory.Add(Difference(point, Point), Difference(gradient, _gradient));
            var hasGained = objective < Objective * (1 - Rounding) || squaredGradient < _smallestGradient;
            _idleSteps = hasGained ? 0 : _idleSteps + 1;
        }

        Point = point;
        Objective = objective;
        _gradient = gradient;
        _smallestGradient = Math.Min(_smallestGradient, squaredGradient);
        _backtracks = 0;
        ChooseDirection(squaredGradient);
        return true;
    }

    public void Save(Packer to)
    {
        to.Array(Point).Number(Objective).Array(_gradient).Array(_direction);
        to.Number(_stepLength).Number(_smallestGradient).Int(_backtracks).Int(_idleSteps);
        _memory.Save(to);
    }

    public void Load(Unpacker from)
    {
        Point = from.Array<double>();
        Objective = from.Number();
        _gradient = from.Vector(Point.Length);
        _direction = from.Vector(Point.Length);
        _stepLength = from.Number();
        _smallestGradient = from.Number();
        _backtracks = from.Int();
        _idleSteps = from.Int();
        _memory.Load(from);
    }

    private double[] Difference(double[] left, double[] right)
    {
        var difference = new double[dimension];
        VectorMath.Combine(difference, 1, left, -1, right);
        return difference;
    }

    /// <summary>Near the optimum, the objective no longer shows a decrease, but the slope still does.</summary>
    private bool IsAcceptable(double objective, double slopeThere)
    {
        var promised = _stepLength * Slope;
        var allowance = 1e-9 * (Objective + objective + Math.Abs(promised));
        var isBelowTangent = objective < Objective + promised - allowance;
        var wasBelowTangent = Objective < objective - (_stepLength * slopeThere) - allowance;
        if (double.IsFinite(objective + slopeThere) && (isBelowTangent || wasBelowTangent))
        {
            throw Certifier.NotConvex();
        }

        var hasDecreased = objective <= Objective + (SufficientDecrease * promised) && objective < Objective;
        var isLevelAndFlatter = objective <= Objective * (1 + Rounding) && slopeThere <= -0.8 * Slope;
        return double.IsFinite(slopeThere) && (hasDecreased || isLevelAndFlatter);
    }

    /// <summary>Goes to the lowest point of the parabola through what is known, within safe bounds.</summary>
    private void Backtrack(double objective)
    {
        var promised = _stepLength * Slope;
        var fraction = -promised / (2 * (objective - Objective - promised));
        _stepLength *= fraction > 0.1 ? Math.Min(fraction, 0.5) : 0.1;
        _backtracks++;
    }

    private void ChooseDirection(double squaredGradient)
    {
        _direction = _memory.Direction(_gradient);
        if (!(Slope < 0))
        {
            _memory.Clear();
            _direction = _memory.Direction(_gradient);
        }

        // With no curvature known, it steps to where the tangent reaches 0, below which no objective lies.
        _stepLength = _memory.IsEmpty ? Objective / squaredGradient : 1;
    }
}
