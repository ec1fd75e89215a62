using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Graphs;
using Dvr.Numerics;

namespace Dvr.Methods.Dvr;

/// <summary>
/// A Chebyshev step in edge-asynchronous mode. A sweep there and back is a symmetric operator S, and I − S takes the
/// place of the graph's Laplacian. Between sweeps a node combines only its own vectors, so it still waits for one
/// partner at a time.
/// </summary>
internal sealed class ChebyshevSweeps
{
    private readonly MeteredNode _node;
    private readonly EdgeExchange _sweep;
    private readonly double[][] _coefficients;

    /// <summary>The last two vectors of the recurrence, and room for the next.</summary>
    private double[] _current = [];
    private double[] _previous = [];
    private double[] _spare = [];

    public ChebyshevSweeps(MeteredNode node, MixingPlan plan)
    {
        _node = node;
        _sweep = new(node.Index, SweepRate.ThereAndBack(EdgeSchedule.Sweep(node.Graph, node.Index)), plan.NodeWeights);

        // The eigenvalues of S are from 0 to 1, and the swept vector acts as the node's only neighbour.
        var spectrum = new LaplacianSpectrum(Lowest: plan.SweepGap, Highest: 1);
        var sweeps = plan.RoundsPerBlock / _sweep.Rounds;
        _coefficients = PolynomialExchange.ChebyshevCoefficients(edgeWeights: [1], nodeWeight: 1, spectrum, sweeps);
    }

    /// <summary>Takes one step, and leaves the result in <paramref name="vector"/>.</summary>
    public async Routine Step(double[] vector)
    {
        if (_current.Length != vector.Length)
        {
            _current = new double[vector.Length];
            _previous = new double[vector.Length];
            _spare = new double[vector.Length];
        }

        vector.CopyTo(_current, 0);
        foreach (var coefficients in _coefficients)
        {
            _current.CopyTo(_spare, 0);
            var next = await _node.RunExchange(_sweep, _spare, _sweep.Rounds);
            Combine(next, vector, coefficients);
            _spare = _previous;
            _previous = _current;
            _current = next;
        }

        _current.CopyTo(vector, 0);
    }

    /// <summary>Turns the swept vector into the next of the recurrence.</summary>
    private void Combine(double[] swept, double[] first, double[] coefficients)
    {
        ReadOnlySpan<double[]> terms = [swept, _previous, first];
        VectorMath.Blend(swept, _current, terms[..coefficients.Length], coefficients);
    }
}
