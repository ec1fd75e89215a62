namespace Dvr.Gossip;

/// <summary>Rounds with all neighbours at once, which apply a polynomial in M = ΣW.</summary>
internal sealed class PolynomialExchange : Exchange
{
    private readonly int[] _neighbours;

    /// <summary>For each round: a weight for each neighbour, then for the previous vector and the first, where they count.</summary>
    private readonly double[][] _weights;

    private PolynomialExchange(int[] neighbours, double[][] weights) => (_neighbours, _weights) = (neighbours, weights);

    public override int Rounds => _weights.Length;

    public override bool LooksBack => Rounds > 1;

    /// <summary>θ ← θ − step · Wθ, where the step already holds this node's 1/σ_i.</summary>
    public static PolynomialExchange Plain(Graph graph, int node, double step) =>
        new(graph.Neighbours(node), [Array.ConvertAll(graph.Weights(node), weight => weight * step)]);

    /// <summary>θ ← θ − (θ − v_K/T)/(1 + 1/T). It carries v_r/T_r, whose recurrence is a weighted mean and cannot overflow.</summary>
    public static PolynomialExchange Chebyshev(Graph graph, int node, double mass, Spectrum spectrum, int rounds)
    {
        var step = 2 / (spectrum.Highest + spectrum.Lowest) / mass;
        var values = ChebyshevValues(spectrum.Eigengap, rounds);
        var weights = new double[rounds][];
        for (var round = 0; round < rounds; round++)
        {
            var last = round == rounds - 1;
            var kept = last ? values[rounds] / (values[rounds] + 1) : 1;
            var momentum = round == 0 ? 1 : 2 * values[1] * values[round] / values[round + 1];
            double[] back = round == 0 ? [] : last ? [kept * (1 - momentum), 1 - kept] : [1 - momentum];
            weights[round] = [.. graph.Weights(node).Select(weight => kept * momentum * step * weight), .. back];
        }

        return new(graph.Neighbours(node), weights);
    }

    /// <summary>T_0(a) to T_K(a), at a = (1 + γ)/(1 − γ).</summary>
    public static double[] ChebyshevValues(double eigengap, int rounds)
    {
        var values = new double[rounds + 1];
        (values[0], values[1]) = (1, (1 + eigengap) / (1 - eigengap));
        for (var round = 2; round <= rounds; round++)
        {
            values[round] = (2 * values[1] * values[round - 1]) - values[round - 2];
        }

        return values;
    }

    public override ReadOnlySpan<int> Partners(int round) => _neighbours;

    public override void Combine(int round, double[] first, double[] previous, double[] current, double[][] terms, double[] next)
    {
        (terms[_neighbours.Length], terms[_neighbours.Length + 1]) = (previous, first);
        Dense.Blend(next, current, terms.AsSpan(0, _weights[round].Length), _weights[round]);
    }
}
