using System.Runtime.CompilerServices;

namespace Dvr.Graphs;

/// <summary>r, the factor by which one sweep of edge steps shrinks disagreement in the long run.</summary>
internal static class SweepRate
{
    private const double MostEdgeSteps = 2e8;

    /// <summary>A sweep's eigenvalues can be complex, so this averages the shrinkage over ever longer stretches until it settles.</summary>
    [MethodImpl(Dense.Hot)]
    public static double Of(Graph graph, double[] masses)
    {
        // Distance from one node is close to the slowest mode, and the noise gives every other a share.
        var random = new SeededRandom(0, Purpose.Start);
        var values = Array.ConvertAll(graph.Distances(0), distance => distance + random.Normal());
        var totalMass = masses.Sum();
        var decay = 0.0;
        Normalise();
        for (var sweeps = 16; ; sweeps *= 2)
        {
            var (before, logarithm) = (decay, 0.0);
            for (var sweep = 0; sweep < sweeps; sweep++)
            {
                foreach (var colour in graph.Colours)
                {
                    foreach (var (low, high, _) in colour)
                    {
                        values[low] = values[high] = ((masses[low] * values[low]) + (masses[high] * values[high])) / (masses[low] + masses[high]);
                    }
                }

                var shrinkage = Normalise();
                if (shrinkage < 1e-12)
                {
                    return 0;
                }

                logarithm += Math.Log(shrinkage);
            }

            decay = -logarithm / sweeps;
            if (Math.Abs(decay - before) <= 0.005 * decay || (double)sweeps * graph.Edges.Length > MostEdgeSteps)
            {
                return Math.Exp(-decay);
            }
        }

        double Normalise()
        {
            var (mean, square) = (Dense.Dot(values, masses) / totalMass, 0.0);
            for (var node = 0; node < values.Length; node++)
            {
                values[node] -= mean;
                square += masses[node] * values[node] * values[node];
            }

            var length = Math.Sqrt(square / totalMass);
            Dense.Scale(values, 1 / length, values);
            return length;
        }
    }
}
