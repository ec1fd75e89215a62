using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

/// <summary>
/// Softmax regression with its own formulas and solver. A point has one block of weights for each class.
/// </summary>
internal sealed record SoftmaxProblem(double[][] Rows, int[] Labels, int Classes, double Lambda)
{
    public int Dimension => Classes * Rows[0].Length;

    public double Objective(double[] point)
    {
        var losses = Rows.Zip(Labels, (row, label) => -Math.Log(Probabilities(point, row)[label]));
        return losses.Average() + (Lambda / 2 * DenseProblem.Dot(point, point));
    }

    public double Optimum() => Objective(Newton.Minimise(Dimension, Objective, Derivatives));

    private static Vector<double> Probabilities(double[] point, double[] row)
    {
        var odds = point.Chunk(row.Length).Select(weights => Math.Exp(DenseProblem.Dot(weights, row)));
        return Vector<double>.Build.DenseOfEnumerable(odds).Normalize(1);
    }

    private (Vector<double> Gradient, Matrix<double> Hessian) Derivatives(double[] point)
    {
        var gradient = Lambda * Vector<double>.Build.Dense(point);
        var hessian = Lambda * Matrix<double>.Build.DenseIdentity(Dimension);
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
