using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Dvr.Graphs;

/// <summary>The smallest positive and the largest eigenvalue of Σ^½ W Σ^½, where W is the Laplacian and Σ = diag(1/mass).</summary>
internal readonly record struct Spectrum(double Lowest, double Highest)
{
    /// <summary>γ.</summary>
    public double Eigengap => Lowest / Highest;

    /// <summary>
    /// By Lanczos iteration away from the known null vector. It costs a product with the edges a step, and stops when both ends of the
    /// spectrum have settled or the space is used up, which on a small graph makes it exact.
    /// </summary>
    public static Spectrum Of(Graph graph, double[] masses)
    {
        if (graph.Count == 1)
        {
            return new(1, 1);
        }

        var roots = Array.ConvertAll(masses, Math.Sqrt);
        var random = new SeededRandom(0, Purpose.Start);
        List<double[]> basis = [[.. roots]];
        Orthonormalise(basis[0], []);
        var next = Array.ConvertAll(roots, _ => random.Normal());
        Orthonormalise(next, basis);
        List<double> diagonal = [], beside = [];
        Spectrum found = default;
        for (var look = 32; ;)
        {
            basis.Add(next);
            next = Multiply(graph, roots, next);
            diagonal.Add(Dense.Dot(next, basis[^1]));
            beside.Add(Orthonormalise(next, basis));
            var exhausted = basis.Count == graph.Count || beside[^1] <= 1e-10 * diagonal[0];
            if (exhausted || diagonal.Count == look)
            {
                var before = found;
                found = Extremes(diagonal, beside);
                if (exhausted || (before.Lowest - found.Lowest <= 1e-4 * found.Lowest && found.Highest - before.Highest <= 1e-7 * found.Highest))
                {
                    return found;
                }

                look += look / 2;
            }
        }
    }

    [MethodImpl(Dense.Hot)]
    private static double[] Multiply(Graph graph, double[] roots, double[] vector)
    {
        var product = new double[vector.Length];
        foreach (var (low, high, weight) in graph.Edges)
        {
            var flow = weight * ((vector[low] / roots[low]) - (vector[high] / roots[high]));
            product[low] += flow / roots[low];
            product[high] -= flow / roots[high];
        }

        return product;
    }

    /// <summary>Returns the length that was left. Twice over, since once leaves rounding errors that grow.</summary>
    private static double Orthonormalise(double[] vector, List<double[]> basis)
    {
        foreach (var direction in basis.Concat(basis))
        {
            Dense.AddScaled(vector, -Dense.Dot(vector, direction), direction);
        }

        var length = Math.Sqrt(Dense.Dot(vector, vector));
        Dense.Scale(vector, 1 / length, vector);
        return length;
    }

    private static Spectrum Extremes(List<double> diagonal, List<double> beside)
    {
        var size = diagonal.Count;
        var matrix = new DenseMatrix(size);
        for (var k = 0; k < size; k++)
        {
            matrix[k, k] = diagonal[k];
            if (k > 0)
            {
                matrix[k, k - 1] = matrix[k - 1, k] = beside[k - 1];
            }
        }

        var values = matrix.Evd(Symmetricity.Symmetric).EigenValues;
        return new(values[0].Real, values[size - 1].Real);
    }
}
