using Dvr.Numerics;
using Dvr.Packing;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Methods.Tree;

/// <summary>What the root knows at a point that the subspace method has accepted.</summary>
/// <param name="Point">The point, in the directions.</param>
/// <param name="Objective">Its objective.</param>
/// <param name="Slopes">The gradient in the directions.</param>
/// <param name="Hessian">The Hessian in the directions.</param>
/// <param name="NewSlope">The length of the rest of the gradient, or 0 if nothing is left of it.</param>
/// <param name="NewDirection">That rest, with length 1.</param>
internal sealed record SubspaceFindings(
    double[] Point,
    double Objective,
    double[] Slopes,
    double[][] Hessian,
    double NewSlope,
    double[] NewDirection
);

/// <summary>The root's part in the subspace method: it chooses each step, and keeps the directions few.</summary>
/// <param name="limit">The most directions, T.</param>
internal sealed class SubspaceSearch(int limit)
{
    /// <summary>The latest steps, the newest first, in the directions.</summary>
    private List<double[]> _steps = [];

    /// <summary>The change of directions that the nodes have not been told of yet.</summary>
    private SubspaceTurn _news = new(Coordinates: []);

    /// <summary>Aims at the minimum in the directions so far, and goes some way along the new one.</summary>
    public void BeginLine(LineSearch line, SubspaceFindings found)
    {
        var (point, objective, slopes, hessian, newSlope, newDirection) = found;
        var step = NewtonStep(slopes, hessian);
        _steps = [step, .. _steps.Take(limit / 4).Select(earlier => Padded(earlier, step.Length))];
        _news = new(Coordinates: []);
        if (newSlope > 0 && point.Length >= limit)
        {
            var kept = KeptDirections(point, hessian);
            _news = _news with { Shrink = kept };
            _steps = _steps.ConvertAll(kept.Dots);
            (point, slopes, step) = (kept.Dots(point), kept.Dots(slopes), _steps[0]);
        }

        if (newSlope > 0)
        {
            // The curvature of the last direction stands for that of the new one. The objective is never below 0, so
            // the step need not pass the point where its tangent is.
            var curvature = hessian is [.., var last] ? Math.Max(0, last[^1]) : 0;
            var length = Math.Min(newSlope / curvature, objective / newSlope);
            _news = _news with { Direction = newDirection };
            (point, slopes, step) = ([.. point, 0], [.. slopes, newSlope], [.. step, -length]);
            _steps[0] = step;
        }

        line.BeginLine(point, slopes, step, stepLength: 1);
    }

    /// <summary>The turn to a point on the line. Only the first on each line changes the directions.</summary>
    public SubspaceTurn TakeTurn(double[] coordinates)
    {
        var turn = _news with { Coordinates = coordinates };
        _news = new(Coordinates: []);
        return turn;
    }

    public void Save(Packer to) => to.Vectors(_steps).Item(_news);

    public void Load(Unpacker from)
    {
        _steps = from.Vectors();
        _news = SubspaceTurn.Unpack(from);
    }

    private static double[] Padded(double[] vector, int length) => [.. vector, .. new double[length - vector.Length]];

    private static double[] NewtonStep(double[] slopes, double[][] hessian)
    {
        var downhill = Array.ConvertAll(slopes, slope => -slope);
        var isFinite = Array.TrueForAll(hessian, row => Array.TrueForAll(row, double.IsFinite));
        return isFinite
            ? new LinearSystem(hessian, [.. Enumerable.Range(0, slopes.Length)]).Solve(downhill)
            : new double[slopes.Length];
    }

    /// <summary>The span of the point, the latest steps, and the directions with the most curvature.</summary>
    private ColumnMatrix KeptDirections(double[] point, double[][] hessian)
    {
        // MathNet sorts the eigenvalues of a symmetric matrix in ascending order.
        var eigenvectors = Matrix<double>.Build.DenseOfRowArrays(hessian).Evd(Symmetricity.Symmetric).EigenVectors;
        var mostCurved = eigenvectors.ToColumnArrays().TakeLast(limit / 4);
        var kept = new ColumnMatrix(point.Length, []);
        foreach (var candidate in _steps.Prepend(point).Concat(mostCurved))
        {
            double[] direction = [.. candidate];
            kept = kept.Orthonormalise(direction, kept.Dots(direction)) > 0 ? kept.With(direction) : kept;
        }

        return kept;
    }
}

/// <summary>How the subspace method keeps within its memory.</summary>
/// <param name="Directions">The most directions, T.</param>
/// <param name="Stride">The Hessian is that of one in this many rows.</param>
internal sealed record SubspaceLimits(int Directions, int Stride)
{
    private const int MaxDirections = 128;
    private const int MinDirections = 8;

    /// <summary>With fewer directions than this, the method gains little over L-BFGS.</summary>
    private const int UsefulDirections = 32;

    /// <summary>The directions and their margins at all nodes should take no more than this many numbers.</summary>
    private const double NumbersInMemory = 32e6;

    /// <param name="dimension">The number of weights.</param>
    /// <param name="margins">The number of margins at all nodes.</param>
    public static SubspaceLimits For(double dimension, double margins)
    {
        var stride =
            margins * UsefulDirections <= NumbersInMemory ? 1 : Math.Ceiling(margins * MaxDirections / NumbersInMemory);
        var directions = Math.Clamp(NumbersInMemory / (dimension + (margins / stride)), MinDirections, MaxDirections);
        return new((int)directions, (int)stride);
    }
}
