using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Mixed;

/// <summary>
/// The likelihood of a model with a random intercept for each group, in which those intercepts are integrated out.
/// Its parameters are the weights, and then the intercepts' standard deviation.
/// </summary>
internal abstract class MarginalLikelihood(LinearProblem problem)
{
    protected LabelledRows Rows => problem.Rows;

    /// <summary>The number of weights, which is also the slot of the deviation.</summary>
    protected int Width => problem.Dimension;

    /// <summary>The rows of each group that have any weight.</summary>
    protected int[][] Groups { get; } = GroupsOf(problem.Rows);

    public static int[][] GroupsOf(LabelledRows rows) =>
        [
            .. Enumerable
                .Range(0, rows.Weights.Length)
                .Where(row => rows.Weights[row] > 0)
                .GroupBy(row => rows.Groups![row])
                .Select(group => group.ToArray()),
        ];

    /// <summary>
    /// This node's part of the sums at a point. The first has a Hessian that shows which features are collinear.
    /// </summary>
    public abstract SecondOrderSums[] Sum(double[] point);

    /// <summary>Turns the sums of all nodes into minus the log-likelihood and its derivatives.</summary>
    /// <param name="sums">The sums.</param>
    /// <param name="estimated">The slots of the weights that are not fixed at 0.</param>
    /// <param name="rows">The rows of all nodes that have any weight.</param>
    public abstract MarginalTerms Read(SecondOrderSums[] sums, int[] estimated, double rows);
}

/// <summary>Minus a marginal log-likelihood at a point, without the terms that depend on no parameter.</summary>
/// <param name="Loss">Its value.</param>
/// <param name="Gradient">Its gradient.</param>
/// <param name="Hessian">Its Hessian.</param>
/// <param name="ResidualVariance">
/// In a linear model, the variance of a row. The deviation is then a multiple of its root.
/// </param>
internal sealed record MarginalTerms(
    double Loss,
    double[] Gradient,
    double[][] Hessian,
    double? ResidualVariance = null
)
{
    /// <summary>In a linear model, the derivative of the weights' Hessian in the deviation.</summary>
    public double[][] HessianSlope { get; init; } = [];
}
