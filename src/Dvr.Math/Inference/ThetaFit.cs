using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Packing;
using MathNet.Numerics;

namespace Dvr.Inference;

/// <summary>
/// The θ of a negative binomial model, and its standard error. Both are infinite for Poisson's model.
/// </summary>
internal sealed record ThetaEstimate(double Theta, double StandardError) : IPackable<ThetaEstimate>
{
    public static ThetaEstimate Poisson { get; } = new(double.PositiveInfinity, double.PositiveInfinity);

    public static ThetaEstimate Unpack(Unpacker from) => new(from.Number(), from.Number());

    public void Pack(Packer to) => to.Number(Theta).Number(StandardError);
}

/// <summary>Finds the likeliest θ for given expected counts, by Newton's method in its logarithm.</summary>
internal sealed class ThetaFit(ICommunicator nodes, LabelledRows rows, double[] weights)
{
    private const int MaxSteps = 100;
    private const double LongestStep = 2;
    private const double ShortStep = 1e-6;

    /// <summary>
    /// Beyond this many times the mean count, θ adds nothing to the variance that rounding would not hide.
    /// </summary>
    private const double LargestRatio = 1e6;

    private readonly double[] _expected = [.. rows.Targets.Select((_, row) => Math.Exp(rows.Margin(row, weights)))];

    public static Subject Sum { get; } =
        new("slopes in theta") { Content = "how far the counts are spread about their expected values" };

    /// <param name="start">An earlier estimate, or infinity.</param>
    public async Routine<ThetaEstimate> Run(double start)
    {
        // The first sum is the slope of the likelihood in 1/θ at Poisson's model.
        var moments = await Add(row =>
            (
                Math.Pow(rows.Targets[row] - _expected[row], 2) - rows.Targets[row],
                _expected[row],
                _expected[row] * _expected[row]
            )
        );
        if (moments[0] <= 0)
        {
            return ThetaEstimate.Poisson;
        }

        var theta = double.IsFinite(start) ? start : moments[2] / moments[0];
        for (var step = 1; theta < LargestRatio * Math.Max(1, moments[2] / moments[1]); step++)
        {
            var sums = await Add(row => Derivatives(rows.Targets[row], _expected[row], theta));
            var (slope, information) = (sums[0], sums[1]);
            var curvature = (theta * information) - slope;
            var change =
                curvature > 0
                    ? Math.Clamp(slope / curvature, -LongestStep, LongestStep)
                    : double.CopySign(LongestStep, slope);
            theta *= Math.Exp(change);
            if (Math.Abs(change) < ShortStep || step == MaxSteps)
            {
                return new(theta, 1 / Math.Sqrt(information));
            }
        }

        return ThetaEstimate.Poisson;
    }

    /// <summary>A row's slope of the log-likelihood in θ, and its information.</summary>
    private static (double, double, double) Derivatives(double count, double expected, double theta)
    {
        var total = expected + theta;
        var slope =
            Digamma(theta + count)
            - Digamma(theta)
            - Precise.LogOnePlus(expected / theta)
            + ((expected - count) / total);
        var information =
            Trigamma(theta)
            - Trigamma(theta + count)
            - (expected / theta / total)
            + ((expected - count) / total / total);
        return (slope, information, 0);
    }

    private static double Digamma(double x) => SpecialFunctions.DiGamma(x);

    /// <summary>MathNet has none. This is the asymptotic series, after the argument has been raised.</summary>
    private static double Trigamma(double x)
    {
        var sum = 0.0;
        for (; x < 20; x++)
        {
            sum += 1 / (x * x);
        }

        var square = 1 / (x * x);
        var series = (1.0 / 6) - (square * ((1.0 / 30) - (square * ((1.0 / 42) - (square / 30)))));
        return sum + (1 / x) + (square / 2) + (square * series / x);
    }

    private async Routine<double[]> Add(Func<int, (double, double, double)> ofRow)
    {
        var sums = new double[3];
        foreach (var (row, weight) in rows.Weights.Index().Where(row => row.Item > 0))
        {
            var (first, second, third) = ofRow(row);
            VectorMath.AddScaled(sums, weight, [first, second, third]);
        }

        return (await nodes.AllReduce(Sum, new Totals(sums))).Sums;
    }
}
