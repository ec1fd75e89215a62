using System.Runtime.CompilerServices;
using Dvr.Methods.Tree;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Mixed;

/// <summary>The closed form for least squares, with the residual variance profiled out.</summary>
/// <remarks>
/// The deviation s is relative to the residual one. A group of total weight W adds log(1 + s²W) to the log-determinant.
/// Its products are those about its mean, plus W/(1 + s²W) times those of the mean. REML adds the log-determinant of
/// the features' products.
/// </remarks>
/// <param name="problem">The node's rows.</param>
/// <param name="isRestricted">Whether it is REML's criterion.</param>
internal sealed class GaussianMarginal(LinearProblem problem, bool isRestricted) : MarginalLikelihood(problem)
{
    /// <summary>
    /// The logarithm of the determinant of the rows' covariance, and the products of the features and the residual
    /// under its inverse. The second and third sums are the derivatives of both in the deviation.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public override SecondOrderSums[] Sum(double[] point)
    {
        SecondOrderSums[] sums = [new(Width + 1), new(Width + 1), new(Width + 1)];
        var products = Array.ConvertAll(sums, _ => new DenseGram(Width + 1));
        var deviation = point[Width];
        var total = new double[Width + 1];
        foreach (var group in Groups)
        {
            var weight = group.Sum(row => Rows.Weights[row]);
            Array.Clear(total);
            Array.ForEach(group, row => AddRow(row, point, total, Rows.Weights[row]));
            foreach (var row in group)
            {
                VectorMath.Scale(products[0].Next, -1 / weight, total);
                AddRow(row, point, products[0].Next, factor: 1);
                products[0].AddNext(Rows.Weights[row]);
            }

            var ratio = deviation * deviation * weight;
            var inflation = 1 + ratio;
            Add(order: 0, Math.Log(inflation), 1 / (weight * inflation));
            Add(order: 1, 2 * deviation * weight / inflation, -2 * deviation / Math.Pow(inflation, 2));
            Add(
                order: 2,
                2 * weight * (1 - ratio) / Math.Pow(inflation, 2),
                ((6 * ratio) - 2) / Math.Pow(inflation, 3)
            );
        }

        foreach (var (sum, gram) in sums.Zip(products))
        {
            gram.Flush();
            sum.FillHessian((row, column) => gram[row, column]);
        }

        return sums;

        void Add(int order, double ofDeterminant, double ofProducts)
        {
            sums[order].Loss += ofDeterminant;
            total.CopyTo(products[order].Next);
            products[order].AddNext(ofProducts);
        }
    }

    /// <summary>
    /// The Hessian leaves out the terms that vanish with the weights' gradient, which keeps their part definite.
    /// </summary>
    public override MarginalTerms Read(SecondOrderSums[] sums, int[] estimated, double rows)
    {
        var products = Array.ConvertAll(sums, sum => sum.HessianRows());
        var freedom = rows - (isRestricted ? estimated.Length : 0);
        var variance = products[0][Width][Width] / freedom;
        var ofDesign = isRestricted ? LogDeterminant(products, estimated) : new double[3];
        var slopeOfSquares = products[1][Width][Width] / variance;

        var gradient = Array.ConvertAll(products[0][Width], product => -product / variance);
        gradient[Width] = (sums[1].Loss + ofDesign[1] + slopeOfSquares) / 2;

        var hessian = Array.ConvertAll(products[0], row => Array.ConvertAll(row, product => product / variance));
        for (var slot = 0; slot < Width; slot++)
        {
            hessian[slot][Width] = hessian[Width][slot] = -products[1][Width][slot] / variance;
        }

        var curvatureOfSquares = (products[2][Width][Width] / variance) - (slopeOfSquares * slopeOfSquares / freedom);
        hessian[Width][Width] = (sums[2].Loss + ofDesign[2] + curvatureOfSquares) / 2;

        var loss = (sums[0].Loss + ofDesign[0] + (freedom * (1 + Math.Log(2 * Math.PI * variance)))) / 2;
        var slopes = products[1]
            [..Width]
            .Select(
                (row, slot) =>
                    row[..Width]
                        .Zip(hessian[slot], (product, entry) =>
                            (product / variance) - (entry * slopeOfSquares / freedom)
                        )
                        .ToArray()
            );
        return new(loss, gradient, hessian, variance) { HessianSlope = [.. slopes] };
    }

    /// <summary>The logarithm of the determinant of the features' products, and its two derivatives.</summary>
    private static double[] LogDeterminant(double[][][] products, int[] slots)
    {
        var system = new LinearSystem(products[0], slots);
        var first = Array.ConvertAll(products[1], system.Solve);
        var second = Array.ConvertAll(products[2], system.Solve);
        return
        [
            system.LogDeterminant,
            slots.Sum(slot => first[slot][slot]),
            slots.Sum(slot => second[slot][slot] - slots.Sum(other => first[slot][other] * first[other][slot])),
        ];
    }

    /// <summary>Adds a multiple of a row's features, and then of its residual.</summary>
    private void AddRow(int row, double[] point, Span<double> target, double factor)
    {
        Rows.Features.AddTo(row, target[..Width], factor);
        target[Width] += factor * (Rows.Targets[row] - Rows.Margin(row, point.AsSpan(..Width)));
    }
}
