using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Testing;

/// <summary>Damped Newton steps on a strongly convex function, to the limit of rounding.</summary>
internal static class Newton
{
    public static double[] Minimise(double[] start, Func<double[], double> value, Derivatives derivatives)
    {
        var point = Vector<double>.Build.DenseOfArray(start);
        for (var iteration = 0; iteration < 2000; iteration++)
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

            if (value((point - step).ToArray()) == here)
            {
                return point.ToArray();
            }

            point -= step;
        }

        throw new InvalidOperationException("Newton's method did not converge.");
    }
}
