using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>The pass of Newton's method for a loss of one margin.</summary>
internal sealed class LinearSecondOrder(LinearProblem problem) : SecondOrderProblem
{
    private readonly ISecondOrderLoss _loss = (ISecondOrderLoss)problem.Formulas;
    private readonly GramMatrix _gram = new(problem.Rows.Features);
    private readonly double[] _curvatures = new double[problem.RowCount];
    private readonly RowTerms[] _known = new RowTerms[1 << RowTerms.PlaceBits];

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

        // Many rows of a table are alike, and then need no exponential or logarithm of their own.
        var known = _known;
        Array.Fill(known, default(RowTerms) with { Margin = double.NaN });
        for (var row = 0; row < targets.Length; row++)
        {
            var target = targets[row];
            var weight = weights[row];
            if (weight == 0)
            {
                continue;
            }

            var margin = rows.Margin(row, point);
            var change = features.Dot(row, step.Whole);
            ref var terms = ref known[RowTerms.PlaceOf(margin, change, target)];
            if (terms.Margin != margin || terms.Change != change || terms.Target != target)
            {
                terms = TermsOf(margin, change, target, step.Fraction);
            }

            sums.Loss += weight * terms.Value;
            features.AddTo(row, gradient, weight * terms.Slope);
            _curvatures[row] = weight * terms.Curvature;
            sums.Divergence += weight * terms.Divergence;
            features.AddTo(row, predictedGradient, weight * terms.PredictedSlope);
            largestChange = Math.Max(largestChange, Math.Abs(change));
        }

        FillHessian(_curvatures, sums);
        return largestChange;
    }

    /// <summary>Fills in a Hessian in which each row counts with its weight alone.</summary>
    public static void FillProducts(LinearProblem problem, SecondOrderSums sums) =>
        new LinearSecondOrder(problem).FillHessian(problem.Rows.Weights, sums);

    [MethodImpl(Jit.Inline)]
    private RowTerms TermsOf(double margin, double change, double target, double fraction)
    {
        var oldMargin = margin - (fraction * change);
        var predictedSlope = _loss.Derivative(oldMargin, target) + (_loss.Curvature(oldMargin, target) * change);
        return new(
            margin,
            change,
            target,
            _loss.Value(margin, target),
            _loss.Derivative(margin, target),
            _loss.Curvature(margin, target),
            predictedSlope,
            _loss.HeightAboveTangent(margin, predictedSlope, target)
        );
    }

    private void FillHessian(double[] curvatures, SecondOrderSums sums)
    {
        _gram.Compute(curvatures);
        sums.FillHessian((row, column) => _gram[row, column]);
    }

    /// <summary>What a row of weight 1 adds to the sums. The first three numbers decide the others.</summary>
    private readonly record struct RowTerms(
        double Margin,
        double Change,
        double Target,
        double Value,
        double Slope,
        double Curvature,
        double PredictedSlope,
        double Divergence
    )
    {
        public const int PlaceBits = 9;

        /// <summary>A hash, by multiplication with the golden ratio.</summary>
        [MethodImpl(Jit.Inline)]
        public static int PlaceOf(double margin, double change, double target) =>
            (int)(
                (BitConverter.DoubleToUInt64Bits(margin + change + (Math.PI * target)) * 0x9E3779B97F4A7C15)
                >> (64 - PlaceBits)
            );
    }
}
