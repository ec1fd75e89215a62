using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Testing;

/// <summary>
/// Softmax regression with its own formulas and solver. A point has one block of weights for each class.
/// </summary>
internal sealed record SoftmaxProblem(double[][] Rows, int[] Labels, int Classes, double Lambda)
{
    public int Dimension => Classes * Rows[0].Length;

    public double L1Ratio { get; init; }

    /// <summary>Whether the last weight of each class is left out of the penalty.</summary>
    public bool HasFreeIntercept { get; init; }

    private ReferencePenalty Penalty =>
        new(Lambda, L1Ratio, slot => HasFreeIntercept && (slot + 1) % Rows[0].Length == 0);

    public double Objective(double[] point) => MeanLoss(point) + Penalty.Value(point);

    public double Optimum() => Objective(Penalty.Minimise(Dimension, MeanLoss, Derivatives));

    private double MeanLoss(double[] point) =>
        Rows.Zip(Labels, (row, label) => -Math.Log(Probabilities(point, row)[label])).Average();

    private static Vector<double> Probabilities(double[] point, double[] row)
    {
        var odds = point.Chunk(row.Length).Select(weights => Math.Exp(DenseProblem.Dot(weights, row)));
        return Vector<double>.Build.DenseOfEnumerable(odds).Normalize(1);
    }

    private (Vector<double> Gradient, Matrix<double> Hessian) Derivatives(double[] point)
    {
        var gradient = Vector<double>.Build.Dense(Dimension);
        var hessian = Matrix<double>.Build.Dense(Dimension, Dimension);
        foreach (var (row, label) in Rows.Zip(Labels))
        {
            var features = Vector<double>.Build.Dense(row);
            var probabilities = Probabilities(point, row);
            var errors = probabilities.Clone();
            errors[label] -= 1;
            var covariance =
                Matrix<double>.Build.DenseOfDiagonalVector(probabilities) - probabilities.OuterProduct(probabilities);
            gradient += Vector<double>.Build.Dense(errors.OuterProduct(features).ToRowMajorArray()) / Rows.Length;
            hessian += covariance.KroneckerProduct(features.OuterProduct(features)) / Rows.Length;
        }

        return (gradient, hessian);
    }
}
