using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Testing;

/// <summary>Damped Newton steps on a strongly convex function, to the limit of rounding.</summary>
internal static class Newton
{
    public static double[] Minimise(
        int dimension,
        Func<double[], double> value,
        Func<double[], (Vector<double> Gradient, Matrix<double> Hessian)> derivatives
    )
    {
        var point = Vector<double>.Build.Dense(dimension);
        for (var iteration = 0; iteration < 200; iteration++)
        {
            var (gradient, hessian) = derivatives(point.ToArray());
            var step = hessian.Solve(gradient);
            var here = value(point.ToArray());
            if (gradient.DotProduct(step) <= 1e-15 * here)
            {
                return (point - step).ToArray();
            }

            while (value((point - step).ToArray()) > here)
            {
                step /= 2;
            }

            point -= step;
        }

        throw new InvalidOperationException("Newton's method did not converge.");
    }
}
