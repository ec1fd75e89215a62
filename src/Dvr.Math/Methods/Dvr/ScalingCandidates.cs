using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Dvr;

/// <summary>
/// The feature scalings that the planner chooses from. Each has a threshold h̄, and gives feature k the factor
/// s_k = max(1, h_k/h̄), where h_k is the feature's sum of squares. That evens out the features above the threshold.
/// </summary>
/// <param name="InverseScalings">For each candidate, 1/s_k of every feature.</param>
/// <param name="TimeFactors">
/// For each candidate, a factor on its estimated time, since scaling slows the outer loop.
/// </param>
internal sealed record ScalingCandidates(List<double[]> InverseScalings, double[] TimeFactors)
    : IPackable<ScalingCandidates>
{
    private static readonly (double Quantile, double TimeFactor)[] Thresholds =
    [
        (1, 1),
        (0.95, 1.25),
        (0.5, 2),
        (0.05, 3),
    ];

    /// <summary>Each threshold is the sum of squares at a quantile of all non-zero entries.</summary>
    /// <param name="squares">Each feature's sum of squares over all nodes.</param>
    /// <param name="counts">Each feature's number of non-zero entries. This array is reordered.</param>
    /// <param name="maxNodeRows">The most rows at a node. The lowest quantile needs a row for each feature.</param>
    public static ScalingCandidates Of(double[] squares, double[] counts, int maxNodeRows)
    {
        double[] sortedSquares = [.. squares];
        Array.Sort(sortedSquares, counts);
        var runningCounts = SeededRandom.RunningSums(counts);

        var inverseScalings = new List<double[]>();
        var timeFactors = new List<double>();
        var lastThreshold = 0.0;
        foreach (var (quantile, timeFactor) in Thresholds[..MaxCount(squares.Length, maxNodeRows)])
        {
            var position = Array.FindIndex(runningCounts, entries => entries >= quantile * runningCounts[^1]);
            var threshold = position < 0 ? 0 : sortedSquares[position];
            var isNew = inverseScalings.Count == 0 || (threshold > 0 && threshold < lastThreshold);
            if (isNew)
            {
                inverseScalings.Add(Array.ConvertAll(squares, square => square > threshold ? threshold / square : 1));
                timeFactors.Add(timeFactor);
                lastThreshold = threshold;
            }
        }

        return new(inverseScalings, [.. timeFactors]);
    }

    public static int MaxCount(int features, int maxNodeRows) => Thresholds.Length - (features <= maxNodeRows ? 0 : 1);

    public static ScalingCandidates Unpack(Unpacker from) => new(from.List(from.Array<double>), from.Array<double>());

    public void Pack(Packer to) => to.List(InverseScalings, inverse => to.Array(inverse)).Array(TimeFactors);
}
