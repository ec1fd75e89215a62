using Dvr.Collectives;
using Dvr.Problems;

namespace Dvr.Inference;

/// <summary>
/// Finds the least loss of a model that has only an intercept and the rows' offsets, by Newton's method in one
/// variable. It serves the losses whose formula for that intercept is not exact.
/// </summary>
internal static class InterceptOnlyFit
{
    private const int MaxSteps = 200;

    public static Subject Sum { get; } =
        new("loss of an intercept alone") { Content = "with offsets, the loss of a model without features" };

    public static async Routine<double> TotalLoss(ICommunicator communicator, LinearProblem problem)
    {
        // The slope's sign tells on which side the minimum lies, and the steps stay between the bounds found so.
        var below = double.NegativeInfinity;
        var above = double.PositiveInfinity;
        var intercept = 0.0;
        for (var step = 0; ; step++)
        {
            var sums = (await communicator.AllReduce(Sum, Terms(problem, intercept))).Sums;
            var loss = sums[0];
            var slope = sums[1];
            var curvature = sums[2];
            if (slope * slope <= 1e-13 * loss * curvature || step == MaxSteps)
            {
                return loss;
            }

            below = slope < 0 ? intercept : below;
            above = slope > 0 ? intercept : above;
            var reach = 4 + Math.Abs(intercept);
            var next = intercept - Math.Clamp(slope / curvature, -reach, reach);
            intercept = next > below && next < above ? next : (below + above) / 2;
        }
    }

    private static Totals Terms(LinearProblem problem, double intercept)
    {
        var loss = (ISecondOrderLoss)problem.Formulas;
        var (_, targets, weights) = problem.Rows;
        var sums = new double[3];
        for (var row = 0; row < targets.Length; row++)
        {
            var margin = intercept + problem.Rows.Offset(row);
            sums[0] += weights[row] * loss.Value(margin, targets[row]);
            sums[1] += weights[row] * loss.Derivative(margin, targets[row]);
            sums[2] += weights[row] * loss.Curvature(margin, targets[row]);
        }

        return new(sums);
    }
}
