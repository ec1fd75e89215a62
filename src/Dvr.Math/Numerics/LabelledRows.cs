using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>Rows, each with its features x_j, its target y_j and its weight c_j.</summary>
internal sealed record LabelledRows(SparseRows Features, double[] Targets, double[] Weights)
{
    /// <summary>The number o_j that is added to each row's margin, if there are any.</summary>
    public double[]? Offsets { get; init; }

    /// <summary>The number of each row's cluster, if errors are clustered. A cluster lies within one node.</summary>
    public int[]? Clusters { get; init; }

    /// <summary>
    /// The number of each row's group, if groups have random intercepts. A group lies within one node.
    /// </summary>
    public int[]? Groups { get; init; }

    /// <summary>When each row is at risk, in a survival model. Its target is then 1 if it ends with an event.</summary>
    public SurvivalTimes? Times { get; init; }

    [MethodImpl(Jit.Inline)]
    public double Offset(int row) => Offsets is null ? 0 : Offsets[row];

    /// <summary>The row's margin x_j·w + o_j.</summary>
    [MethodImpl(Jit.Inline)]
    public double Margin(int row, ReadOnlySpan<double> point) => Features.Dot(row, point) + Offset(row);

    public LabelledRows Select(int[] chosen)
    {
        var targets = Array.ConvertAll(chosen, row => Targets[row]);
        var weights = Array.ConvertAll(chosen, row => Weights[row]);
        var offsets = Offsets is null ? null : Array.ConvertAll(chosen, Offset);
        return new(Features.Select(chosen), targets, weights)
        {
            Offsets = offsets,
            Clusters = Clusters is null ? null : Array.ConvertAll(chosen, row => Clusters[row]),
            Groups = Groups is null ? null : Array.ConvertAll(chosen, row => Groups[row]),
            Times = Times?.Select(chosen),
        };
    }

    /// <summary>
    /// Estimates the largest eigenvalue of Σ_j c_j x_j x_jᵀ from below, by power iteration. The iterate has one entry
    /// for each row, so the cost follows the number of non-zero entries.
    /// </summary>
    /// <param name="scales">Feature k is multiplied by the square root of scales[k].</param>
    /// <param name="iterations">The most iterations.</param>
    /// <param name="maxRows">If there are more rows than this, an evenly spaced sample stands for them.</param>
    /// <param name="scratch">A vector with a place for each feature, which is overwritten.</param>
    /// <returns>The estimate, and its cost in row gradients.</returns>
    [MethodImpl(Jit.Optimize)]
    public (double Value, long Gradients) LargestEigenvalue(
        double[] scales,
        int iterations,
        int maxRows,
        double[] scratch
    )
    {
        var count = Math.Min(Features.Count, maxRows);
        var stride = (double)Features.Count / count;
        var iterate = new double[count];
        var random = new SeededRandom(0, RandomPurpose.StartVector);
        for (var k = 0; k < count; k++)
        {
            // For counts and indicators the top eigenvector is positive, so the start leans that way.
            iterate[k] = 0.5 + random.Normal();
        }

        var eigenvalue = 0.0;
        var gradients = 0L;
        for (var iteration = 0; iteration < iterations; iteration++)
        {
            var norm = Math.Sqrt(VectorMath.Dot(iterate, iterate));
            if (norm == 0)
            {
                return (0, gradients);
            }

            gradients += count;
            Array.Clear(scratch);
            for (var k = 0; k < count; k++)
            {
                var row = VisitSampledRow(k, count, stride);
                Features.AddTo(row, scratch, Math.Sqrt(Weights[row]) * iterate[k] / norm, scales);
            }

            for (var k = 0; k < count; k++)
            {
                var row = VisitSampledRow(k, count, stride);
                iterate[k] = Math.Sqrt(Weights[row]) * Features.Dot(row, scratch);
            }

            var previous = eigenvalue;
            eigenvalue = Math.Sqrt(VectorMath.Dot(iterate, iterate));
            if (Math.Abs(eigenvalue - previous) <= 1e-6 * eigenvalue)
            {
                break;
            }
        }

        return (eigenvalue * stride, gradients);
    }

    /// <summary>The row at a position of an evenly spaced sample. One a little way ahead is prefetched.</summary>
    [MethodImpl(Jit.Inline)]
    private int VisitSampledRow(int position, int count, double stride)
    {
        var ahead = Math.Min(position + SparseRows.PrefetchDistance, count - 1);
        Features.Prefetch((int)(ahead * stride));
        return (int)(position * stride);
    }
}

/// <summary>A row is at risk after its start, up to and including its stop.</summary>
/// <param name="Starts">It is null if all rows are at risk from the beginning.</param>
/// <param name="Stops">The time of each row's event or censoring.</param>
/// <param name="Strata">The number of each row's stratum.</param>
internal sealed record SurvivalTimes(double[]? Starts, double[] Stops, int[] Strata)
{
    public SurvivalTimes Select(int[] chosen) =>
        new(
            Starts is null ? null : Array.ConvertAll(chosen, row => Starts[row]),
            Array.ConvertAll(chosen, row => Stops[row]),
            Array.ConvertAll(chosen, row => Strata[row])
        );
}
