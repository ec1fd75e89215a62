using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>The pass of Newton's method for a loss of one margin.</summary>
internal sealed class LinearNewtonRows(LinearProblem problem) : NewtonRows
{
    private readonly ISecondOrderLoss _loss = (ISecondOrderLoss)problem.Formulas;
    private readonly GramMatrix _gram = new(problem.Rows.Features);
    private readonly double[] _curvatures = new double[problem.RowCount];

    [MethodImpl(Jit.Optimize)]
    public override double Evaluate(double[] point, NewtonState state, NewtonTerms terms)
    {
        var rows = problem.Rows;
        var (features, targets, weights) = rows;
        var gradient = terms.Gradient;
        var predictedGradient = terms.PredictedGradient;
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
            terms.Loss += weight * _loss.Value(margin, target);
            features.AddTo(row, gradient, weight * _loss.Derivative(margin, target));
            _curvatures[row] = weight * _loss.Curvature(margin, target);

            var change = features.Dot(row, state.Step);
            var oldMargin = margin - (state.Fraction * change);
            var predictedSlope = _loss.Derivative(oldMargin, target) + (_loss.Curvature(oldMargin, target) * change);
            terms.Divergence += weight * _loss.HeightAboveTangent(margin, predictedSlope, target);
            features.AddTo(row, predictedGradient, weight * predictedSlope);
            largestChange = Math.Max(largestChange, Math.Abs(change));
        }

        FillHessian(_curvatures, terms);
        return largestChange;
    }

    /// <summary>Writes the Hessian that the rows would have if the loss had a curvature of 1 everywhere.</summary>
    public void FillFeatureProducts(NewtonTerms terms) => FillHessian(problem.Rows.Weights, terms);

    private void FillHessian(double[] curvatures, NewtonTerms terms)
    {
        _gram.Compute(curvatures);
        for (var row = 0; row < problem.Dimension; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                terms.Hessian(row, column) = _gram[row, column];
            }
        }
    }
}
