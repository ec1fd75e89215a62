using System.Runtime.CompilerServices;

namespace Dvr.Rows;

/// <summary>Rows with their targets y_j and weights c_j.</summary>
internal sealed record Examples(SparseRows Rows, double[] Targets, double[] Weights)
{
    public Examples Select(int[] chosen) => new(Rows.Select(chosen), [.. chosen.Select(row => Targets[row])], [.. chosen.Select(row => Weights[row])]);

    /// <summary>
    /// λmax(Σ_j c_j x_j x_jᵀ) with column k scaled by √scales_k, from below, by power iteration on at most <paramref name="mostRows"/>
    /// evenly spaced rows. The iterate has one entry a row, and the scales are applied as rows are added up, so the cost follows the entries.
    /// </summary>
    [MethodImpl(Dense.Hot)]
    public double LargestEigenvalue(double[] scales, int iterations, int mostRows, double[] scratch)
    {
        var count = Math.Min(Rows.Count, mostRows);
        var stride = (double)Rows.Count / count;
        var iterate = new double[count];
        var random = new SeededRandom(0, Purpose.Start);
        for (var k = 0; k < count; k++)
        {
            // Mostly positive, as the top eigenvector of counts and indicators is, but with a share of every other.
            iterate[k] = 0.5 + random.Normal();
        }

        var eigenvalue = 0.0;
        for (var iteration = 0; iteration < iterations; iteration++)
        {
            var norm = Math.Sqrt(Dense.Dot(iterate, iterate));
            if (norm == 0)
            {
                return 0;
            }

            Array.Clear(scratch);
            for (var k = 0; k < count; k++)
            {
                var row = (int)(k * stride);
                Rows.AddTo(row, scratch, Math.Sqrt(Weights[row]) * iterate[k] / norm, scales);
            }

            for (var k = 0; k < count; k++)
            {
                var row = (int)(k * stride);
                iterate[k] = Math.Sqrt(Weights[row]) * Rows.Dot(row, scratch);
            }

            var previous = eigenvalue;
            eigenvalue = Math.Sqrt(Dense.Dot(iterate, iterate));
            if (Math.Abs(eigenvalue - previous) <= 1e-6 * eigenvalue)
            {
                break;
            }
        }

        return eigenvalue * stride;
    }
}
