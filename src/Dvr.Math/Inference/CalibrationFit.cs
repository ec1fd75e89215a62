using Dvr.Collectives;
using Dvr.Families;
using Dvr.Numerics;

namespace Dvr.Inference;

/// <summary>
/// Two logistic fits of some labels on their predicted margins, by Newton's method and in the same sums. One has an
/// intercept and a slope, and gives the slope. The other has the margin as its offset, and gives the intercept.
/// </summary>
internal static class CalibrationFit
{
    private const int MaxSteps = 25;
    private const double ShortStep = 1e-5;
    private const double LongestStep = 2;

    public static Subject Sum { get; } =
        new("terms of the calibration") { Content = "sums of its predictions' errors, and of those times the margins" };

    /// <summary>The fits on some rows that are all here.</summary>
    public static (double? Slope, double? Intercept) Of(
        IEnumerable<(double Margin, double Label, double Weight)> rows
    ) => Run(SoloCommunicator.Instance, rows).GetResult();

    /// <summary>Either is null if its fit has no finite optimum.</summary>
    /// <param name="nodes">Sums over all nodes.</param>
    /// <param name="rows">This node's margins, with labels of 0 or 1.</param>
    public static async Routine<(double? Slope, double? Intercept)> Run(
        ICommunicator nodes,
        IEnumerable<(double Margin, double Label, double Weight)> rows
    )
    {
        var (constant, slope, intercept) = (0.0, 0.0, 0.0);
        var (hasSlope, hasIntercept) = (false, false);
        for (var step = 0; step < MaxSteps && !(hasSlope && hasIntercept); step++)
        {
            var sums = new double[7];
            foreach (var (margin, label, weight) in rows.Where(row => double.IsFinite(row.Margin)))
            {
                var (error, curvature) = Terms(constant + (slope * margin), label);
                var (shiftedError, shiftedCurvature) = Terms(intercept + margin, label);
                VectorMath.AddScaled(
                    sums,
                    weight,
                    [
                        error,
                        error * margin,
                        curvature,
                        curvature * margin,
                        curvature * margin * margin,
                        shiftedError,
                        shiftedCurvature,
                    ]
                );
            }

            sums = (await nodes.AllReduce(Sum, new Totals(sums))).Sums;
            var determinant = (sums[2] * sums[4]) - (sums[3] * sums[3]);
            if (determinant > 1e-12 * sums[2] * sums[4])
            {
                var ofConstant = ((sums[4] * sums[0]) - (sums[3] * sums[1])) / determinant;
                var ofSlope = ((sums[2] * sums[1]) - (sums[3] * sums[0])) / determinant;
                (constant, slope) = (constant + ofConstant, slope + ofSlope);
                hasSlope = Math.Abs(ofConstant) + Math.Abs(ofSlope) < ShortStep * (1 + Math.Abs(slope));
            }

            var change = Math.Clamp(sums[5] / sums[6], -LongestStep, LongestStep);
            intercept += change;
            hasIntercept = Math.Abs(change) < ShortStep;
        }

        return (hasSlope ? slope : null, hasIntercept ? intercept : null);
    }

    private static (double Error, double Curvature) Terms(double margin, double label)
    {
        var probability = BinomialLoss.Probability(margin);
        return (label - probability, probability * (1 - probability));
    }
}
