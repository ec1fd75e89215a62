using System.Runtime.CompilerServices;
using Dvr.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Dvr.Graphs;

/// <summary>
/// The smallest positive and the largest eigenvalue of Σ^½ W Σ^½. W is the graph's Laplacian, and Σ is the diagonal
/// matrix of the inverses of the nodes' weights.
/// </summary>
internal readonly record struct LaplacianSpectrum(double Lowest, double Highest)
{
    /// <summary>The paper's γ. The smaller it is, the more rounds of gossip an average needs.</summary>
    public double Eigengap => Lowest / Highest;

    /// <summary>The spectrum of W itself, where all nodes have weight 1.</summary>
    public static LaplacianSpectrum Of(Graph graph) => Of(graph, VectorMath.Filled(graph.NodeCount, 1));

    /// <summary>
    /// Uses Lanczos iteration, orthogonal to the known null vector. It stops when both ends of the spectrum have
    /// settled, or when the basis spans the whole space, which makes it exact on a small graph.
    /// </summary>
    public static LaplacianSpectrum Of(Graph graph, double[] nodeWeights)
    {
        if (graph.NodeCount == 1)
        {
            return new(1, 1);
        }

        var roots = Array.ConvertAll(nodeWeights, Math.Sqrt);
        double[] nullVector = [.. roots];
        Orthonormalise(nullVector, []);
        List<double[]> basis = [nullVector];

        var random = new SeededRandom(0, RandomPurpose.StartVector);
        var next = Array.ConvertAll(roots, _ => random.Normal());
        Orthonormalise(next, basis);

        List<double> diagonal = [];
        List<double> offDiagonal = [];
        LaplacianSpectrum estimate = default;
        var nextEstimateAt = 32;
        while (true)
        {
            basis.Add(next);
            next = Multiply(graph, roots, next);
            diagonal.Add(VectorMath.Dot(next, basis[^1]));
            offDiagonal.Add(Orthonormalise(next, basis));

            var isExhausted = basis.Count == graph.NodeCount || offDiagonal[^1] <= 1e-10 * diagonal[0];
            if (isExhausted || diagonal.Count == nextEstimateAt)
            {
                var previous = estimate;
                estimate = OfTridiagonal(diagonal, offDiagonal);
                if (isExhausted || HasSettled(previous, estimate))
                {
                    return estimate;
                }

                nextEstimateAt += nextEstimateAt / 2;
            }
        }
    }

    private static bool HasSettled(LaplacianSpectrum previous, LaplacianSpectrum current)
    {
        var lowestHasSettled = previous.Lowest - current.Lowest <= 1e-4 * current.Lowest;
        var highestHasSettled = current.Highest - previous.Highest <= 1e-7 * current.Highest;
        return lowestHasSettled && highestHasSettled;
    }

    [MethodImpl(Jit.Optimize)]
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

    /// <summary>
    /// Removes the basis's directions from the vector, scales it to length 1, and returns its length before that. The
    /// directions are removed twice, since doing it once leaves rounding errors that grow.
    /// </summary>
    private static double Orthonormalise(double[] vector, List<double[]> basis)
    {
        foreach (var direction in basis.Concat(basis))
        {
            VectorMath.AddScaled(vector, -VectorMath.Dot(vector, direction), direction);
        }

        var length = Math.Sqrt(VectorMath.Dot(vector, vector));
        VectorMath.Scale(vector, 1 / length, vector);
        return length;
    }

    private static LaplacianSpectrum OfTridiagonal(List<double> diagonal, List<double> offDiagonal)
    {
        var size = diagonal.Count;
        var matrix = new DenseMatrix(size);
        for (var k = 0; k < size; k++)
        {
            matrix[k, k] = diagonal[k];
            if (k > 0)
            {
                matrix[k, k - 1] = offDiagonal[k - 1];
                matrix[k - 1, k] = offDiagonal[k - 1];
            }
        }

        var values = matrix.Evd(Symmetricity.Symmetric).EigenValues;
        return new(values[0].Real, values[size - 1].Real);
    }
}
