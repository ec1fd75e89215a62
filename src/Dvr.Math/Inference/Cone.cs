using Dvr.Methods.Tree;
using Dvr.Numerics;

namespace Dvr.Inference;

/// <summary>All sums of some vectors with factors from 0 up.</summary>
internal sealed class Cone(IEnumerable<double[]> vectors)
{
    private const double Reached = 1e-6;
    private const double NoGain = 1e-9;

    private readonly List<double[]> _edges = [.. vectors.Select(Normalised)];

    /// <summary>It is the non-negative least squares of Lawson and Hanson. In doubt, it says no.</summary>
    public bool Contains(double[] vector)
    {
        var target = Normalised(vector);
        List<(double[] Edge, double Factor)> used = [];
        for (var step = 0; step < 10 + (3 * target.Length) && _edges.Count > 0; step++)
        {
            double[] rest = [.. target];
            used.ForEach(term => VectorMath.AddScaled(rest, -term.Factor, term.Edge));
            if (VectorMath.Dot(rest, rest) < Reached * Reached)
            {
                return true;
            }

            var best = _edges.MaxBy(edge => VectorMath.Dot(edge, rest))!;
            if (VectorMath.Dot(best, rest) < NoGain)
            {
                return false;
            }

            used = Nearest([.. used, (best, 0)], target);
        }

        return false;
    }

    private static double[] Normalised(double[] vector)
    {
        var length = Math.Sqrt(VectorMath.Dot(vector, vector));
        return Array.ConvertAll(vector, entry => entry / length);
    }

    /// <summary>
    /// Moves the factors towards those of least squares, and drops an edge whenever its factor reaches 0.
    /// </summary>
    private static List<(double[] Edge, double Factor)> Nearest(
        List<(double[] Edge, double Factor)> used,
        double[] target
    )
    {
        double[][] products =
        [
            .. used.Select(one => used.Select(other => VectorMath.Dot(one.Edge, other.Edge)).ToArray()),
        ];
        var system = new LinearSystem(products, [.. Enumerable.Range(0, used.Count)]);
        var best = system.Solve([.. used.Select(term => VectorMath.Dot(term.Edge, target))]);
        var reach = used.Zip(best, (term, goal) => goal > 0 ? 1 : term.Factor / (term.Factor - goal + double.Epsilon))
            .ToList();
        var fraction = reach.Append(1).Min();
        var moved = used.Zip(best, (term, goal) => (term.Edge, term.Factor + (fraction * (goal - term.Factor))))
            .ToList();
        if (fraction == 1)
        {
            return moved;
        }

        moved.RemoveAt(reach.IndexOf(fraction));
        return Nearest(moved, target);
    }
}
