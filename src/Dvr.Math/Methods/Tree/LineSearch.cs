using Dvr.Certificates;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Tree;

/// <summary>A backtracking line search. It is given the objective at each point that it asks for.</summary>
internal sealed class LineSearch
{
    /// <summary>A step must bring this fraction of the decrease that its slope promises.</summary>
    private const double SufficientDecrease = 1e-4;

    /// <summary>Objectives that differ by less than this fraction cannot be told apart.</summary>
    private const double Rounding = 1e-13;

    private const int MaxBacktracks = 60;
    private const int MaxIdleSteps = 200;

    private double[] _direction = [];
    private double _stepLength;
    private double _smallestGradient = double.PositiveInfinity;
    private int _backtracks;
    private int _idleSteps;

    /// <summary>Where the line starts. It is empty before the first.</summary>
    public double[] Point { get; private set; } = [];

    public double[] Gradient { get; private set; } = [];

    public double Objective { get; private set; }

    public bool HasStarted => double.IsFinite(_smallestGradient);

    /// <summary>Whether rounding lets it get no further.</summary>
    public bool IsStuck => _backtracks > MaxBacktracks || _idleSteps > MaxIdleSteps || !(Slope < 0);

    private double Slope => VectorMath.Dot(Gradient, _direction);

    public double[] NextPoint()
    {
        var next = new double[Point.Length];
        VectorMath.Combine(next, 1, Point, _stepLength, _direction);
        return next;
    }

    /// <summary>
    /// Takes the values at <see cref="NextPoint"/>, or at the start. If it accepts that point, a new line must follow.
    /// Otherwise it has shortened the step.
    /// </summary>
    /// <param name="objective">The objective there.</param>
    /// <param name="gradient">Its gradient, in the coordinates of the line.</param>
    /// <param name="squaredGradient">The squared length of the whole gradient.</param>
    /// <exception cref="InputException">The values are not those of a convex function.</exception>
    public bool TryAccept(double objective, double[] gradient, double squaredGradient)
    {
        if (HasStarted && !IsAcceptable(objective, VectorMath.Dot(gradient, _direction)))
        {
            Backtrack(objective);
            return false;
        }

        var hasGained = objective < Objective * (1 - Rounding) || squaredGradient < _smallestGradient;
        _idleSteps = hasGained ? 0 : _idleSteps + 1;
        _smallestGradient = Math.Min(_smallestGradient, squaredGradient);
        _backtracks = 0;
        Objective = objective;
        return true;
    }

    public void BeginLine(double[] point, double[] gradient, double[] direction, double stepLength)
    {
        Point = point;
        Gradient = gradient;
        _direction = direction;
        _stepLength = stepLength;
    }

    public void Save(Packer to)
    {
        to.Array(Point).Number(Objective).Array(Gradient).Array(_direction);
        to.Number(_stepLength).Number(_smallestGradient).Int(_backtracks).Int(_idleSteps);
    }

    public void Load(Unpacker from)
    {
        Point = from.Array<double>();
        Objective = from.Number();
        Gradient = from.Vector(Point.Length);
        _direction = from.Vector(Point.Length);
        _stepLength = from.Number();
        _smallestGradient = from.Number();
        _backtracks = from.Int();
        _idleSteps = from.Int();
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
}
