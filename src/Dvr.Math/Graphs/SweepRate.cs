using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Graphs;

/// <summary>
/// Measures the factor r by which one sweep shrinks the nodes' disagreement in the long run. In a sweep, the two ends
/// of every edge average their values once.
/// </summary>
internal static class SweepRate
{
    private const double MaxEdgeSteps = 2e8;

    /// <summary>
    /// A sweep's eigenvalues can be complex, so this averages over ever more sweeps until the rate settles.
    /// </summary>
    public static double Of(Graph graph, double[] nodeWeights, bool isThereAndBack = false)
    {
        var matchings = isThereAndBack ? ThereAndBack(graph.Matchings) : graph.Matchings;
        // The distance from one node is close to the slowest mode, and the noise adds a little of every other mode.
        var random = new SeededRandom(0, RandomPurpose.StartVector);
        var values = Array.ConvertAll(graph.Distances(0), distance => distance + random.Normal());
        var totalWeight = nodeWeights.Sum();
        Normalise(values, nodeWeights, totalWeight);

        var decay = 0.0;
        for (var sweeps = 16; ; sweeps *= 2)
        {
            var logShrinkage = 0.0;
            for (var sweep = 0; sweep < sweeps; sweep++)
            {
                Sweep(matchings, values, nodeWeights);
                var shrinkage = Normalise(values, nodeWeights, totalWeight);
                if (shrinkage < 1e-12)
                {
                    return 0;
                }

                logShrinkage += Math.Log(shrinkage);
            }

            var previousDecay = decay;
            decay = -logShrinkage / sweeps;
            var hasSettled = Math.Abs(decay - previousDecay) <= 0.005 * decay;
            if (hasSettled || (double)sweeps * graph.Edges.Length > MaxEdgeSteps)
            {
                return Math.Exp(-decay);
            }
        }
    }

    /// <summary>The steps in order, and then back to the first. Such a sweep is a symmetric operator.</summary>
    public static T[] ThereAndBack<T>(T[] steps) => [.. steps, .. steps.Reverse().Skip(1)];

    [MethodImpl(Jit.Optimize)]
    private static void Sweep(Edge[][] matchings, double[] values, double[] nodeWeights)
    {
        foreach (var matching in matchings)
        {
            foreach (var (low, high, _) in matching)
            {
                var weightedSum = (nodeWeights[low] * values[low]) + (nodeWeights[high] * values[high]);
                var mean = weightedSum / (nodeWeights[low] + nodeWeights[high]);
                values[low] = mean;
                values[high] = mean;
            }
        }
    }

    /// <summary>
    /// Shifts the values to a weighted mean of 0, scales their spread to 1, and returns the old spread.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    private static double Normalise(double[] values, double[] nodeWeights, double totalWeight)
    {
        var mean = VectorMath.Dot(values, nodeWeights) / totalWeight;
        var sumOfSquares = 0.0;
        for (var node = 0; node < values.Length; node++)
        {
            values[node] -= mean;
            sumOfSquares += nodeWeights[node] * values[node] * values[node];
        }

        var spread = Math.Sqrt(sumOfSquares / totalWeight);
        VectorMath.Scale(values, 1 / spread, values);
        return spread;
    }
}
