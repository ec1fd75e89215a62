using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Dvr;

/// <summary>
/// The feature scalings that the planner chooses from. Each has a threshold h̄, and gives feature k the factor
/// s_k = max(1, h_k/h̄), where h_k is the feature's sum of squares. That evens out the features above the threshold.
/// </summary>
/// <param name="Squares">h_k of every feature.</param>
/// <param name="Thresholds">h̄ of each candidate.</param>
/// <param name="TimeFactors">
/// For each candidate, a factor on its estimated time, since scaling slows the outer loop.
/// </param>
internal sealed record ScalingCandidates(double[] Squares, double[] Thresholds, double[] TimeFactors)
    : IPackable<ScalingCandidates>
{
    private static readonly (double Quantile, double TimeFactor)[] Quantiles =
    [
        (1, 1),
        (0.95, 1.25),
        (0.5, 2),
        (0.05, 3),
    ];

    /// <summary>For each candidate, 1/s_k of every feature.</summary>
    public double[][] InverseScalings { get; } =
        Array.ConvertAll(Thresholds, threshold =>
            Array.ConvertAll(Squares, square => square > threshold ? threshold / square : 1)
        );

    /// <summary>Each threshold is the sum of squares at a quantile of all non-zero entries.</summary>
    /// <param name="squares">Each feature's sum of squares over all nodes.</param>
    /// <param name="counts">Each feature's number of non-zero entries. This array is reordered.</param>
    /// <param name="maxNodeRows">The most rows at a node. The lowest quantile needs a row for each feature.</param>
    public static ScalingCandidates Of(double[] squares, double[] counts, int maxNodeRows)
    {
        double[] sortedSquares = [.. squares];
        Array.Sort(sortedSquares, counts);
        var runningCounts = SeededRandom.RunningSums(counts);

        var thresholds = new List<double>();
        var timeFactors = new List<double>();

        foreach (var (quantile, timeFactor) in Quantiles[..MaxCount(squares.Length, maxNodeRows)])
        {
            var position = Array.FindIndex(runningCounts, entries => entries >= quantile * runningCounts[^1]);
            var threshold = position < 0 ? 0 : sortedSquares[position];
            var isNew = thresholds.Count == 0 || (threshold > 0 && threshold < thresholds[^1]);
            if (isNew)
            {
                thresholds.Add(threshold);
                timeFactors.Add(timeFactor);
            }
        }

        return new(squares, [.. thresholds], [.. timeFactors]);
    }

    public static ScalingCandidates Unpack(Unpacker from) =>
        new(from.Array<double>(), from.Array<double>(), from.Array<double>());

    public void Pack(Packer to) => to.Array(Squares).Array(Thresholds).Array(TimeFactors);

    private static int MaxCount(int features, int maxNodeRows) => Quantiles.Length - (features <= maxNodeRows ? 0 : 1);
}
