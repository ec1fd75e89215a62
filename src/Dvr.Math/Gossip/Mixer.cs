namespace Dvr.Gossip;

/// <summary>Turns "so many rounds" into one node's exchanges.</summary>
internal sealed class Mixer(Node node, Mixing mixing)
{
    private readonly PolynomialExchange? _step = mixing.Kind switch
    {
        MixingKind.Plain => PolynomialExchange.Plain(node.Graph, node.Index, 1 / (mixing.Spectrum.Highest * mixing.Masses[node.Index])),
        MixingKind.Chebyshev => PolynomialExchange.Chebyshev(node.Graph, node.Index, mixing.Masses[node.Index], mixing.Spectrum, mixing.Unit),
        _ => null,
    };

    private readonly int[] _sweep = mixing.Kind == MixingKind.Sweep ? EdgeSchedule.Sweep(node.Graph, node.Index) : [];
    private readonly double[] _runningWeights = mixing.Kind == MixingKind.Random ? SeededRandom.RunningSums(node.Graph.Edges.Select(edge => edge.Weight)) : [];

    public Mixing Mixing => mixing;

    /// <summary>Gives up <paramref name="vector"/> and returns it mixed. The rounds must make whole Chebyshev steps.</summary>
    public async Routine<double[]> Mix(double[] vector, int rounds)
    {
        if (_step is null)
        {
            return rounds == 0 ? vector : await node.Exchange(new EdgeExchange(node.Index, Partners(rounds), mixing.Masses), vector, rounds);
        }

        for (var done = 0; done < rounds; done += _step.Rounds)
        {
            vector = await node.Exchange(_step, vector, _step.Rounds);
        }

        return vector;
    }

    private int[] Partners(int rounds)
    {
        var before = node.Rounds;
        if (mixing.Kind == MixingKind.Random)
        {
            var draws = (long)((before + rounds) * mixing.EdgesPerRound) - (long)(before * mixing.EdgesPerRound);
            return EdgeSchedule.Random(node.Graph, node.Index, _runningWeights, draws, new(node.Options.Seed, Purpose.Edges, before));
        }

        var partners = new int[rounds];
        for (var round = 0; round < rounds; round++)
        {
            partners[round] = _sweep[(before + round) % _sweep.Length];
        }

        return partners;
    }
}
