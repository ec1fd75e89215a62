using System.Runtime.InteropServices;
using Dvr.Families;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Inference;

/// <summary>
/// The numbers that standard errors need from all nodes' rows. This class gives names to the parts of one array: the
/// residual sums, Fisher's information matrix, and for robust errors the sum of the outer products of the rows'
/// gradients.
/// </summary>
internal sealed class InformationSums(int dimension, double[] numbers)
{
    private readonly int _triangle = dimension * (dimension + 1) / 2;

    public double[] Numbers => numbers;

    public ResidualSums Residuals => ResidualSums.Of(numbers);

    public ref double FixedTerms => ref numbers[3];

    public ref double Clusters => ref numbers[6];

    public ref double Pearson => ref numbers[2];

    /// <summary>The sums that need only a node's labels and weights, with room for all others.</summary>
    public static InformationSums OfLabels(LabelledRows rows, Family family, int dimension, bool isRobust)
    {
        var triangle = dimension * (dimension + 1) / 2;
        var sums = new InformationSums(dimension, new double[ResidualSums.Count + ((isRobust ? 2 : 1) * triangle)]);
        sums.AddLabels(rows, family);
        return sums;
    }

    /// <summary>One node's part.</summary>
    public static InformationSums Of(ModelProblem problem, double[] point, Family family, bool isRobust)
    {
        var derivatives = problem.DerivativesAt(point);
        var rows = problem.Rows;
        var sums = OfLabels(rows, family, problem.Dimension, isRobust);
        for (var row = 0; family.HasDispersion && row < problem.RowCount; row++)
        {
            var slope = rows.Weights[row] > 0 ? derivatives.Slope(row, 0) : 0;
            sums.Pearson += rows.Weights[row] * slope * slope;
        }

        sums.FillMatrix(matrix: 0, rows, derivatives.Curvature);
        if (rows.Clusters is not null)
        {
            sums.AddClusters(rows, derivatives);
        }
        else if (isRobust)
        {
            sums.FillMatrix(matrix: 1, rows, (row, one, other) =>
                rows.Weights[row] * derivatives.Slope(row, one) * derivatives.Slope(row, other)
            );
        }

        return sums;
    }

    /// <summary>Whether some row alone decides a coefficient, so that its residual is about 0.</summary>
    /// <param name="problem">The rows, with one weight vector.</param>
    /// <param name="point">The fitted weights.</param>
    /// <param name="inverse">The inverse of the information.</param>
    public static bool HasLeverageNearOne(ModelProblem problem, double[] point, List<double[]> inverse)
    {
        const double NearOne = 0.99;
        var derivatives = problem.DerivativesAt(point);
        var (features, _, weights) = problem.Rows;
        var product = new double[problem.Dimension];
        for (var row = 0; row < features.Count; row++)
        {
            for (var slot = 0; slot < product.Length; slot++)
            {
                product[slot] = features.Dot(row, inverse[slot]);
            }

            if (weights[row] * derivatives.Curvature(row, 0, 0) * features.Dot(row, product) > NearOne)
            {
                return true;
            }
        }

        return false;
    }

    public double[][] Information() => ReadMatrix(0);

    public double[][] GradientProducts() => ReadMatrix(1);

    /// <summary>
    /// Sets the information, which is matrix 0, or the products of the gradients, which are matrix 1.
    /// </summary>
    public void Fill(int matrix, Func<int, int, double> entryAt)
    {
        for (var row = 0; row < dimension; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                Entry(matrix, row, column) = entryAt(row, column);
            }
        }
    }

    private void AddLabels(LabelledRows rows, Family family)
    {
        var (_, targets, weights) = rows;
        numbers[4] = weights.All(double.IsInteger) ? 0 : 1;
        for (var row = 0; row < targets.Length; row++)
        {
            if (weights[row] > 0)
            {
                numbers[0]++;
                numbers[1] += weights[row];
                FixedTerms += family.FixedTerm(targets[row], weights[row]);
                numbers[5] += weights[row] * family.Events(targets[row]) ?? 0;
            }
        }
    }

    /// <summary>The gradients of a cluster's rows are added before their outer product is taken.</summary>
    private void AddClusters(LabelledRows rows, RowDerivatives derivatives)
    {
        var length = rows.Features.Dimension;
        var gradient = new double[dimension];
        var weighted = Enumerable.Range(0, rows.Weights.Length).Where(row => rows.Weights[row] > 0);
        foreach (var cluster in weighted.GroupBy(row => rows.Clusters![row]))
        {
            Array.Clear(gradient);
            foreach (var row in cluster)
            {
                for (var vector = 0; vector < dimension / length; vector++)
                {
                    rows.Features.AddTo(
                        row,
                        gradient.AsSpan(vector * length, length),
                        rows.Weights[row] * derivatives.Slope(row, vector)
                    );
                }
            }

            for (var slot = 0; slot < dimension; slot++)
            {
                var ofSlot = MemoryMarshal.CreateSpan(ref Entry(matrix: 1, slot, column: 0), slot + 1);
                VectorMath.AddScaled(ofSlot, gradient[slot], gradient.AsSpan(0, slot + 1));
            }

            Clusters++;
        }
    }

    /// <summary>The block for two weight vectors is Σ_j c_j · factor(j, one, other) · x_j x_jᵀ.</summary>
    private void FillMatrix(int matrix, LabelledRows rows, Func<int, int, int, double> factor)
    {
        var length = rows.Features.Dimension;
        var gram = new GramMatrix(rows.Features);
        var factors = new double[rows.Features.Count];
        for (var one = 0; one < dimension / length; one++)
        {
            for (var other = 0; other <= one; other++)
            {
                FillBlock(one, other);
            }
        }

        void FillBlock(int one, int other)
        {
            for (var row = 0; row < factors.Length; row++)
            {
                factors[row] = rows.Weights[row] == 0 ? 0 : rows.Weights[row] * factor(row, one, other);
            }

            gram.Compute(factors);
            for (var row = 0; row < length; row++)
            {
                for (var column = 0; column < length; column++)
                {
                    Entry(matrix, (one * length) + row, (other * length) + column) = gram[row, column];
                }
            }
        }
    }

    private double[][] ReadMatrix(int matrix)
    {
        var slots = Enumerable.Range(0, dimension).ToArray();
        return Array.ConvertAll(slots, row => Array.ConvertAll(slots, column => Entry(matrix, row, column)));
    }

    /// <summary>Both matrices are symmetric, so only their lower triangles are held.</summary>
    private ref double Entry(int matrix, int row, int column)
    {
        var lower = Math.Max(row, column);
        return ref numbers[
            ResidualSums.Count + (matrix * _triangle) + (lower * (lower + 1) / 2) + Math.Min(row, column)
        ];
    }
}
