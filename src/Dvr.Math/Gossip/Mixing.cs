namespace Dvr.Gossip;

internal enum MixingKind
{
    Alone,
    Plain,
    Chebyshev,
    Sweep,
    Random,
}

/// <summary>How a run averages its vectors, and what that is worth. The root works it out for all.</summary>
/// <param name="Kind">The kind of communication step.</param>
/// <param name="Masses">Every node's σ_i, or any multiple of them.</param>
/// <param name="Spectrum">That of Σ^½ W Σ^½.</param>
/// <param name="Unit">The rounds that belong together: K for a Chebyshev step, C for a sweep, else 1.</param>
/// <param name="Worth">The rounds that one exact average is worth.</param>
/// <param name="Fewest">The rounds a pass below which momentum amplifies disagreement.</param>
/// <param name="EdgesPerRound">In random order, the edges drawn for each round.</param>
internal sealed record Mixing(MixingKind Kind, double[] Masses, Spectrum Spectrum, int Unit, double Worth, int Fewest, double EdgesPerRound = 0)
    : IPackable<Mixing>
{
    /// <summary>The rounds of one of the paper's communication steps.</summary>
    public int RoundsPerStep => Kind == MixingKind.Chebyshev ? Unit : 1;

    /// <summary>The eigengap of such a step: γ_K for a Chebyshev step, else γ.</summary>
    public double StepEigengap => Kind == MixingKind.Chebyshev ? Unit / Worth : Spectrum.Eigengap;

    public static Mixing Plan(Graph graph, double[] masses, TrainingOptions options, bool chebyshev)
    {
        var spectrum = Spectrum.Of(graph, masses);
        var eigengap = spectrum.Eigengap;
        if (graph.Count == 1)
        {
            return new(MixingKind.Alone, masses, spectrum, 1, 0, 0);
        }

        if (options is { Mode: TrainingMode.EdgeAsync, EdgeOrder: EdgeOrder.Sweep })
        {
            var (colours, rate) = (graph.Colours.Length, SweepRate.Of(graph, masses));
            return new(MixingKind.Sweep, masses, spectrum, colours, colours / (1 - rate), colours * Math.Max(1, Count(Math.Log(7) / -Math.Log(rate))));
        }

        if (options.Mode == TrainingMode.EdgeAsync)
        {
            var edges = 2 * graph.Edges.Sum(edge => edge.Weight) / Spectrum.Of(graph, Dense.Filled(graph.Count, 1)).Highest;
            return new(MixingKind.Random, masses, spectrum, 1, 1 / eigengap, Count(2 / eigengap), edges);
        }

        var rounds = Count(1 / Math.Sqrt(eigengap));
        if (!chebyshev || rounds == 1)
        {
            return new(MixingKind.Plain, masses, spectrum, 1, 1 / eigengap, Count(1 / eigengap));
        }

        var peak = PolynomialExchange.ChebyshevValues(eigengap, rounds)[^1];
        return new(MixingKind.Chebyshev, masses, spectrum, rounds, rounds * (peak + 1) / (peak - 1), rounds);
    }

    /// <summary>At least <see cref="Fewest"/> and <paramref name="rounds"/>, in whole units.</summary>
    public int RoundsPerPass(double rounds) => Kind == MixingKind.Alone ? 0 : Unit * Count(Math.Max(Fewest, rounds) / Unit);

    public static Mixing Unpack(Unpacker from) =>
        new(from.Choice<MixingKind>(), from.Array<double>(), new(from.Number(), from.Number()), from.Int(), from.Number(), from.Int(), from.Number());

    public void Pack(Packer to) =>
        to.Int((int)Kind).Array(Masses).Number(Spectrum.Lowest).Number(Spectrum.Highest).Int(Unit).Number(Worth).Int(Fewest).Number(EdgesPerRound);

    /// <summary>Rounds up, but not for a rounding error, and not beyond what a pass could ever finish.</summary>
    private static int Count(double rounds) => (int)Math.Ceiling(Math.Min(rounds, 1e5) - 1e-9);
}
