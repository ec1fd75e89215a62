using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>The pass of Newton's method for a loss of one margin.</summary>
internal sealed class LinearSecondOrder(LinearProblem problem) : SecondOrderProblem
{
    private readonly ISecondOrderLoss _loss = (ISecondOrderLoss)problem.Formulas;
    private readonly GramMatrix _gram = new(problem.Rows.Features);
    private readonly double[] _curvatures = new double[problem.RowCount];

    public override int RowCount => problem.RowCount;

    public override double HessianCost => problem.HessianCost;

    public override int VectorLength => problem.VectorLength;

    public override bool HasIntercept => problem.Rows.Features.HasIntercept;

    public override bool IsQuadratic => _loss.IsQuadratic;

    public override bool HasHinge => _loss.HasHinge;

    /// <summary>
    /// Under large offsets, some rows have no curvature at the start. Here each has a curvature of 1.
    /// </summary>
    public override Action<SecondOrderSums>? FillFeatureProducts =>
        IsQuadratic ? null : sums => FillHessian(problem.Rows.Weights, sums);

    [MethodImpl(Jit.Optimize)]
    public override double Evaluate(double[] point, NewtonStep step, SecondOrderSums sums)
    {
        var rows = problem.Rows;
        var (features, targets, weights) = rows;
        var gradient = sums.Gradient;
        var predictedGradient = sums.PredictedGradient;
        var largestChange = 0.0;
        for (var row = 0; row < targets.Length; row++)
        {
            var target = targets[row];
            var weight = weights[row];
            if (weight == 0)
            {
                continue;
            }

            var margin = rows.Margin(row, point);
            sums.Loss += weight * _loss.Value(margin, target);
            features.AddTo(row, gradient, weight * _loss.Derivative(margin, target));
            _curvatures[row] = weight * _loss.Curvature(margin, target);

            var change = features.Dot(row, step.Whole);
            var oldMargin = margin - (step.Fraction * change);
            var predictedSlope = _loss.Derivative(oldMargin, target) + (_loss.Curvature(oldMargin, target) * change);
            sums.Divergence += weight * _loss.HeightAboveTangent(margin, predictedSlope, target);
            features.AddTo(row, predictedGradient, weight * predictedSlope);
            largestChange = Math.Max(largestChange, Math.Abs(change));
        }

        FillHessian(_curvatures, sums);
        return largestChange;
    }

    /// <summary>Fills in a Hessian in which each row counts with its weight alone.</summary>
    public static void FillProducts(LinearProblem problem, SecondOrderSums sums) =>
        new LinearSecondOrder(problem).FillHessian(problem.Rows.Weights, sums);

    private void FillHessian(double[] curvatures, SecondOrderSums sums)
    {
        _gram.Compute(curvatures);
        for (var row = 0; row < problem.Dimension; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                sums.Hessian(row, column) = _gram[row, column];
            }
        }
    }
}
