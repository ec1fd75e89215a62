using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Testing;

/// <summary>The gradient and the Hessian of a function at one point.</summary>
internal delegate (Vector<double> Gradient, Matrix<double> Hessian) Derivatives(double[] point);

/// <summary>The tests' own elastic-net penalty and solver, which share no code with the product.</summary>
internal sealed record ReferencePenalty(double Lambda, double L1Ratio, Predicate<int> IsFree)
{
    /// <param name="point">The weights.</param>
    /// <param name="smoothing">|w| is replaced by √(w² + smoothing²).</param>
    public double Value(double[] point, double smoothing = 0) =>
        point
            .Where((_, slot) => !IsFree(slot))
            .Sum(weight =>
                Lambda * (((1 - L1Ratio) / 2 * weight * weight) + (L1Ratio * double.Hypot(weight, smoothing)))
            );

    /// <summary>
    /// Minimises a loss plus this penalty. The L1 part is smoothed less and less, down to rounding errors.
    /// </summary>
    public double[] Minimise(int dimension, Func<double[], double> loss, Derivatives ofLoss)
    {
        var point = new double[dimension];
        var smoothing = 1.0;
        do
        {
            point = Newton.Minimise(
                point,
                at => loss(at) + Value(at, smoothing),
                at => WithPenalty(ofLoss(at), at, smoothing)
            );
            smoothing /= 4;
        } while (L1Ratio > 0 && smoothing > 1e-15);

        return point;
    }

    private (Vector<double>, Matrix<double>) WithPenalty(
        (Vector<double> Gradient, Matrix<double> Hessian) ofLoss,
        double[] point,
        double smoothing
    )
    {
        var (gradient, hessian) = ofLoss;
        for (var slot = 0; slot < point.Length; slot++)
        {
            var size = double.Hypot(point[slot], smoothing);
            var strength = IsFree(slot) ? 0 : Lambda;
            gradient[slot] += strength * point[slot] * (1 - L1Ratio + (L1Ratio / size));
            hessian[slot, slot] += strength * (1 - L1Ratio + (L1Ratio * smoothing * smoothing / (size * size * size)));

            // This keeps the matrix regular where the optimum is not unique.
            hessian[slot, slot] += 1e-13;
        }

        return (gradient, hessian);
    }
}
