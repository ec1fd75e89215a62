namespace Dvr.Methods;

/// <summary>
/// The candidates for s_k = max(1, h_k/h̄), which evens out columns whose sums of squares h_k are above a level h̄.
/// </summary>
/// <param name="Inverses">1/s_k for each candidate.</param>
/// <param name="Penalties">By how much each is held to be slower than its estimate, since stretching also slows the outer loop.</param>
internal sealed record Stretches(List<double[]> Inverses, double[] Penalties) : IPackable<Stretches>
{
    private static readonly (double Percentile, double Penalty)[] Tried = [(1, 1), (0.95, 1.25), (0.5, 2), (0.05, 3)];

    /// <summary>h̄ is the h_k at a percentile of all entries. The lowest is tried only where a node has a row for each feature.</summary>
    public static Stretches Of(double[] squares, double[] counts, int largestShard)
    {
        double[] sorted = [.. squares];
        Array.Sort(sorted, counts);
        var running = SeededRandom.RunningSums(counts);
        List<double> levels = [], penalties = [];
        foreach (var (percentile, penalty) in Tried[..(squares.Length <= largestShard ? ^0 : ^1)])
        {
            var at = Array.FindIndex(running, entries => entries >= percentile * running[^1]);
            var level = at < 0 ? 0 : sorted[at];
            if (levels.Count == 0 || (level > 0 && level < levels[^1]))
            {
                levels.Add(level);
                penalties.Add(penalty);
            }
        }

        return new(levels.ConvertAll(level => Array.ConvertAll(squares, square => square > level ? level / square : 1)), [.. penalties]);
    }

    public static Stretches Unpack(Unpacker from) => new(from.List(from.Array<double>), from.Array<double>());

    public void Pack(Packer to) => to.List(Inverses, inverse => to.Array(inverse)).Array(Penalties);
}
