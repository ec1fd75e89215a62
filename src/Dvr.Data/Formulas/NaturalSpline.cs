using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Formulas;

/// <summary>
/// The features of a natural cubic spline, which is straight beyond its outer knots. They are those of R's <c>ns</c>:
/// the B-splines but the first, rotated so that two of them have all the curvature at the ends, and without those two.
/// </summary>
internal sealed class NaturalSpline
{
    private const int Order = 4;

    /// <summary>
    /// For each piece and feature, the coefficients of a cubic in the distance from the piece's start.
    /// </summary>
    private readonly double[][][] _pieces;

    /// <param name="knots">All knots, rising. The first and the last are the boundary.</param>
    public NaturalSpline(double[] knots)
    {
        Knots = knots;
        var last = knots.Length - 2;
        var rotation = Reflections(Derivatives(piece: 0, knots[0], order: 2), Derivatives(last, knots[^1], order: 2));
        _pieces =
        [
            Piece(piece: 0, knots[0], orders: 2),
            .. Enumerable.Range(0, last + 1).Select(piece => Piece(piece, knots[piece], Order)),
            Piece(last, knots[^1], orders: 2),
        ];

        double[][] Piece(int piece, double start, int orders)
        {
            int[] factorials = [1, 1, 2, 6];
            var ofEachOrder = Enumerable
                .Range(0, orders)
                .Select(order => Rotated(Derivatives(piece, start, order)))
                .ToList();
            return
            [
                .. Enumerable
                    .Range(0, Width)
                    .Select(feature =>
                        factorials
                            .Select((factorial, order) => order < orders ? ofEachOrder[order][feature] / factorial : 0)
                            .ToArray()
                    ),
            ];
        }

        double[] Rotated(double[] splines)
        {
            Array.ForEach(rotation, normal => Reflect(splines, normal));
            return splines[2..];
        }
    }

    public double[] Knots { get; }

    public int Width => Knots.Length - 1;

    [MethodImpl(Jit.Optimize)]
    public void Evaluate(double x, Span<double> features)
    {
        var piece = 0;
        while (piece < Knots.Length && x >= Knots[piece])
        {
            piece++;
        }

        var distance = x - Knots[Math.Max(0, piece - 1)];
        for (var feature = 0; feature < features.Length; feature++)
        {
            var cubic = _pieces[piece][feature];
            features[feature] = cubic[0] + (distance * (cubic[1] + (distance * (cubic[2] + (distance * cubic[3])))));
        }
    }

    /// <summary>
    /// The normals of the two Householder reflections that make these columns triangular, with LINPACK's signs.
    /// </summary>
    private static double[][] Reflections(double[] first, double[] second)
    {
        var firstNormal = Normal(first, pivot: 0);
        Reflect(second, firstNormal);
        second[0] = 0;
        return [firstNormal, Normal(second, pivot: 1)];

        static double[] Normal(double[] column, int pivot)
        {
            var length = Math.Sqrt(VectorMath.Dot(column, column));
            double[] normal = [.. column];
            normal[pivot] += column[pivot] < 0 ? -length : length;
            return normal;
        }
    }

    private static void Reflect(double[] vector, double[] normal) =>
        VectorMath.AddScaled(vector, -2 * VectorMath.Dot(normal, vector) / VectorMath.Dot(normal, normal), normal);

    /// <summary>
    /// A derivative of each B-spline but the first, at a point of a piece, by the recursion of de Boor.
    /// </summary>
    private double[] Derivatives(int piece, double x, int order)
    {
        return [.. Enumerable.Range(1, Width + 2).Select(spline => Of(spline, Order, order))];

        double Of(int spline, int length, int derivative)
        {
            if (length == 1)
            {
                return spline == piece + Order - 1 ? 1 : 0;
            }

            var lower = Math.Max(0, derivative - 1);
            var left = Share(Of(spline, length - 1, lower), Knot(spline + length - 1) - Knot(spline));
            var right = Share(Of(spline + 1, length - 1, lower), Knot(spline + length) - Knot(spline + 1));
            return derivative > 0
                ? (length - 1) * (left - right)
                : ((x - Knot(spline)) * left) + ((Knot(spline + length) - x) * right);
        }

        // The outer knots count four times.
        double Knot(int number) => Knots[Math.Clamp(number - (Order - 1), 0, Knots.Length - 1)];

        static double Share(double value, double span) => span == 0 ? 0 : value / span;
    }
}
