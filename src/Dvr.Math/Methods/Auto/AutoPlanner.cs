namespace Dvr.Methods;

/// <summary>Chooses the Catalyst weights and the rounds a pass that minimise the expected time. docs/methods.md has the formulas.</summary>
internal static class AutoPlanner
{
    private const int PowerIterations = 3;
    private const int SampledRows = 2048;

    /// <summary>The theorem asks for mix · (1 + Λ/b)/2 rounds for each m + R/b local steps. A sixteenth of that is enough in practice.</summary>
    private const double TheoremDivisor = 2, PracticalDivisor = 32;

    public static async Routine<AutoPlan> Plan(Node node, MarginShard shard)
    {
        var (examples, dimension) = (shard.Examples, shard.Dimension);
        var columns = new double[2 * dimension];
        examples.Rows.AddColumnTotals(examples.Weights, columns.AsSpan(0, dimension), columns.AsSpan(dimension));
        var squares = columns[..dimension];
        var stretches = await node.Port.Sum(new Totals(columns),
            total => Stretches.Of(total.Sums[..dimension], total.Sums[dimension..], node.Problem.LargestShard));

        // For each candidate: Λ, the smoothness of the node's sum, and R, the sum of its rows' smoothness.
        var smoothness = new List<double>();
        var scratch = new double[dimension];
        foreach (var inverse in stretches.Inverses)
        {
            smoothness.Add(shard.CurvatureBound * examples.LargestEigenvalue(inverse, PowerIterations, SampledRows, scratch));
            smoothness.Add(shard.CurvatureBound * Dense.Dot(squares, inverse));
        }

        return await node.Port.Sum(new Totals([], [.. smoothness]), total => Choose(node, stretches, total.Maxima));
    }

    private static AutoPlan Choose(Node node, Stretches stretches, double[] smoothness)
    {
        var mixing = Mixing.Plan(node.Graph, Dense.Filled(node.Graph.Count, 1), node.Options, chebyshev: true);
        var (share, rows, tau) = (node.EqualShare, node.Problem.LargestShard, node.Problem.Tau);
        var best = (Time: double.PositiveInfinity, Candidate: 0, Level: share);
        for (var candidate = 0; candidate < stretches.Penalties.Length; candidate++)
        {
            for (var level = share; level <= Math.Max(share, 2 * smoothness[(2 * candidate) + 1]); level *= 2)
            {
                var rounds = Math.Max(mixing.Fewest, Rounds(candidate, level) / PracticalDivisor);
                var time = stretches.Penalties[candidate] * Math.Sqrt(level / share) * (Steps(candidate, level) + (tau * rounds));
                best = time < best.Time ? (time, candidate, level) : best;
            }
        }

        var perPass = Rounds(best.Candidate, best.Level) * rows / Steps(best.Candidate, best.Level);
        var stretch = Array.ConvertAll(stretches.Inverses[best.Candidate], inverse => 1 / inverse);
        return new(mixing, share, best.Level, stretch, mixing.RoundsPerPass(perPass / PracticalDivisor), mixing.RoundsPerPass(perPass / TheoremDivisor));

        double Steps(int candidate, double level) => rows + (smoothness[(2 * candidate) + 1] / level);

        double Rounds(int candidate, double level) => mixing.Worth * (1 + (smoothness[2 * candidate] / level));
    }
}
