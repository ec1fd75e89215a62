using Dvr.Methods.Tree;
using Dvr.Numerics;

namespace Dvr.Inference;

/// <summary>
/// The covariance of the weights of an unpenalised fit. With the information I, it is φ·I⁻¹ by the model. The robust
/// one is the sandwich I⁻¹ M I⁻¹, where M is the sum of the outer products of the rows' gradients (HC0). With G
/// clusters, M is over those, times G/(G − 1).
/// </summary>
/// <param name="sums">The sums over all rows.</param>
/// <param name="estimated">The slots of the weights that were estimated. All others are fixed at 0.</param>
/// <param name="dispersion">φ, or null for the robust covariance.</param>
internal sealed class Covariance(InformationSums sums, int[] estimated, double? dispersion)
{
    private readonly LinearSystem _information = new(sums.Information(), estimated);
    private readonly double[][] _gradientProducts = dispersion is null ? sums.GradientProducts() : [];

    /// <summary>R's <c>coxph</c> does without the factor G/(G − 1).</summary>
    public bool CorrectsForClusters { get; init; } = true;

    private bool Exists => !_information.IsSingular && double.IsFinite(dispersion ?? OfClusters);

    private double OfClusters =>
        sums.Residuals.Clusters is > 0 and var clusters && (CorrectsForClusters || clusters == 1)
            ? clusters / (clusters - 1)
            : 1;

    /// <summary>The rows of I⁻¹, with zeros for the weights that were not estimated.</summary>
    public List<double[]> InverseInformation(int dimension) =>
        [
            .. Enumerable
                .Range(0, dimension)
                .Select(slot =>
                    _information.Solve([.. Enumerable.Range(0, dimension).Select(other => other == slot ? 1.0 : 0)])
                ),
        ];

    /// <summary>The standard error of a linear combination of the weights, or NaN if it has none.</summary>
    public double StandardError(double[] combination)
    {
        if (!Exists || !Array.Exists(estimated, slot => combination[slot] != 0))
        {
            return double.NaN;
        }

        var solved = _information.Solve(combination);
        if (dispersion is { } factor)
        {
            return Math.Sqrt(factor * VectorMath.Dot(combination, solved));
        }

        return Math.Sqrt(
            OfClusters * estimated.Sum(slot => solved[slot] * VectorMath.Dot(_gradientProducts[slot], solved))
        );
    }

    /// <summary>The rows of the whole matrix, with zeros for the weights that were not estimated, or none.</summary>
    public List<double[]> Matrix(int dimension)
    {
        var rows = Exists ? InverseInformation(dimension) : [];
        return rows.ConvertAll(row =>
            dispersion is { } factor
                ? Array.ConvertAll(row, entry => factor * entry)
                : _information.Solve(
                    Array.ConvertAll(_gradientProducts, products => OfClusters * VectorMath.Dot(products, row))
                )
        );
    }
}
