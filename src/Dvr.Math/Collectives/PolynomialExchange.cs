using Dvr.Graphs;
using Dvr.Numerics;

namespace Dvr.Collectives;

/// <summary>
/// Rounds with all neighbours at once. Together they multiply the vectors by a polynomial in the matrix ΣW.
/// </summary>
internal sealed class PolynomialExchange : Exchange
{
    private readonly int[] _neighbours;

    /// <summary>
    /// The coefficients of each round: one for each neighbour's vector, then one for the previous vector and one for
    /// the first vector, if the round uses them.
    /// </summary>
    private readonly double[][] _coefficients;

    private PolynomialExchange(int[] neighbours, double[][] coefficients)
    {
        _neighbours = neighbours;
        _coefficients = coefficients;
    }

    public override int Rounds => _coefficients.Length;

    public override bool ReadsEarlierVectors => Rounds > 1;

    /// <summary>One round of θ ← θ − step · Wθ. The step already includes the inverse of this node's weight.</summary>
    public static PolynomialExchange Plain(Graph graph, int node, double step)
    {
        var coefficients = Array.ConvertAll(graph.Weights(node), weight => weight * step);
        return new(graph.Neighbours(node), [coefficients]);
    }

    /// <summary>
    /// A Chebyshev step, θ ← θ − (θ − v_K/T_K)/(1 + 1/T_K), where v_r follows the Chebyshev recurrence and T_r is from
    /// <see cref="ChebyshevValues"/>. The rounds carry v_r/T_r, which is a weighted mean and so cannot overflow.
    /// </summary>
    public static PolynomialExchange Chebyshev(
        Graph graph,
        int node,
        double nodeWeight,
        LaplacianSpectrum spectrum,
        int rounds
    ) => new(graph.Neighbours(node), ChebyshevCoefficients(graph.Weights(node), nodeWeight, spectrum, rounds));

    /// <summary>The coefficients of each round of that step, for neighbours behind edges with these weights.</summary>
    public static double[][] ChebyshevCoefficients(
        double[] edgeWeights,
        double nodeWeight,
        LaplacianSpectrum spectrum,
        int rounds
    )
    {
        var step = 2 / (spectrum.Highest + spectrum.Lowest) / nodeWeight;
        var values = ChebyshevValues(spectrum.Eigengap, rounds);
        var coefficients = new double[rounds][];
        for (var round = 0; round < rounds; round++)
        {
            // The last round also blends the result with the first vector.
            var isLast = round == rounds - 1;
            var resultFraction = isLast ? values[rounds] / (values[rounds] + 1) : 1;
            var momentum = round == 0 ? 1 : 2 * values[1] * values[round] / values[round + 1];
            var ofRound = edgeWeights.Select(weight => resultFraction * momentum * step * weight).ToList();
            if (round > 0)
            {
                ofRound.Add(resultFraction * (1 - momentum));
            }

            if (round > 0 && isLast)
            {
                ofRound.Add(1 - resultFraction);
            }

            coefficients[round] = [.. ofRound];
        }

        return coefficients;
    }

    /// <summary>The Chebyshev polynomials T_0 to T_K, evaluated at (1 + γ)/(1 − γ).</summary>
    public static double[] ChebyshevValues(double eigengap, int rounds)
    {
        var values = new double[rounds + 1];
        values[0] = 1;
        values[1] = (1 + eigengap) / (1 - eigengap);
        for (var round = 2; round <= rounds; round++)
        {
            values[round] = (2 * values[1] * values[round - 1]) - values[round - 2];
        }

        return values;
    }

    public override ReadOnlySpan<int> Partners(int round) => _neighbours;

    public override void Combine(
        int round,
        double[] first,
        double[] previous,
        double[] current,
        double[][] terms,
        double[] next
    )
    {
        terms[_neighbours.Length] = previous;
        terms[_neighbours.Length + 1] = first;
        var coefficients = _coefficients[round];
        VectorMath.Blend(next, current, terms.AsSpan(0, coefficients.Length), coefficients);
    }
}
