using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods;

/// <summary>
/// Shortens the proof of a fit with a pure L1 penalty, whose gap falls only like the square root of the error. Once the
/// zeros and signs have nearly settled, the problem on the other weights is smooth, and L-BFGS solves it to many digits
/// in a few sums. That gives a point whose slopes prove the result, which an ordinary check then does.
/// </summary>
internal sealed class SupportRefinement(MeteredNode node, LinearProblem problem)
{
    /// <summary>The first attempt is made once the gap is this fraction of the objective.</summary>
    public const double FirstGap = 0.1;

    /// <summary>After an attempt that has failed, the next waits until the gap is this many times smaller.</summary>
    public const double FallBetweenAttempts = 30;

    /// <summary>A request to stop must wait for an attempt, so that is kept short.</summary>
    private const int MaxPasses = 100;

    public static Subject Sum { get; } =
        new("loss and gradient for a proof") { Content = "for each feature, a weighted sum of its squares" };

    /// <summary>The best point that it finds from a start. Its passes are charged as those of a check are.</summary>
    public async Routine<double[]> Run(double[] start)
    {
        var search = new OrthantSearch(node.Global.PenaltyFor(problem.VectorLength), node.Options.Tolerance);
        var step = new OrthantStep(start, IsLast: false);
        for (var pass = 1; !step.IsLast; pass++)
        {
            var point = step.Point;
            var isLast = pass == MaxPasses;
            node.Meter.AddGradients(problem.RowCount);
            step = await node.AllReduce(Sum, Evaluate(point, withCurvatures: pass == 1), Decide, problem.Dimension);

            OrthantStep Decide(Totals totals)
            {
                var rows = node.Global.Rows;
                VectorMath.Scale(totals.Sums, 1.0 / rows, totals.Sums);
                var gradient = Array.ConvertAll(totals.Gradient!.ToDense(), sum => sum / rows);
                return search.Next(point, meanLoss: totals.Sums[0], gradient, curvatures: totals.Sums[1..], isLast);
            }
        }

        return step.Point;
    }

    /// <summary>The loss comes first. The diagonal of the Hessian may follow.</summary>
    private Totals Evaluate(double[] point, bool withCurvatures)
    {
        var gradient = new double[problem.Dimension];
        var sums = new double[1 + (withCurvatures ? problem.Dimension : 0)];
        if (withCurvatures)
        {
            var curvatures = new double[problem.RowCount];
            var fromZero = new Move(point, Length: 1, new double[problem.RowCount]);
            sums[0] = problem.EvaluateAt(new double[problem.RowCount], fromZero, gradient, curvatures);
            problem.Rows.Features.AddColumnTotals(curvatures, sums.AsSpan(1), counts: new double[problem.Dimension]);
            node.Meter.AddGradients(problem.RowCount);
        }
        else
        {
            sums[0] = problem.Evaluate(point, gradient);
        }

        return new(sums) { Gradient = new(gradient.Length, Slots: null, gradient) };
    }
}
