using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;

namespace Dvr.Methods.Dvr;

/// <summary>Averages one node's vector with its neighbours' for a given number of rounds, as the plan says.</summary>
internal sealed class Mixer
{
    private readonly MeteredNode _node;
    private readonly PolynomialExchange? _synchronousStep;
    private readonly ChebyshevSweeps? _acceleratedSweeps;
    private readonly int[] _sweepPartners = [];
    private readonly double[] _runningEdgeWeights = [];

    public Mixer(MeteredNode node, MixingPlan plan)
    {
        _node = node;
        Plan = plan;
        var nodeWeight = plan.NodeWeights[node.Index];
        switch (plan.Kind)
        {
            case MixingKind.Plain:
                var step = 1 / (plan.Spectrum.Highest * nodeWeight);
                _synchronousStep = PolynomialExchange.Plain(node.Graph, node.Index, step);
                break;
            case MixingKind.Chebyshev:
                _synchronousStep = PolynomialExchange.Chebyshev(
                    node.Graph,
                    node.Index,
                    nodeWeight,
                    plan.Spectrum,
                    plan.RoundsPerBlock
                );
                break;
            case MixingKind.Sweep:
                _sweepPartners = EdgeSchedule.Sweep(node.Graph, node.Index);
                break;
            case MixingKind.ChebyshevSweeps:
                _acceleratedSweeps = new(node, plan);
                break;
            case MixingKind.Random:
                _runningEdgeWeights = SeededRandom.RunningSums(node.Graph.Edges.Select(edge => edge.Weight));
                break;
        }
    }

    public MixingPlan Plan { get; }

    /// <summary>
    /// Takes over <paramref name="vector"/> and returns it mixed. The rounds must make whole Chebyshev steps.
    /// </summary>
    public async Routine<double[]> Mix(double[] vector, int rounds)
    {
        if (_synchronousStep is { } step)
        {
            for (var done = 0; done < rounds; done += step.Rounds)
            {
                vector = await _node.RunExchange(step, vector, step.Rounds);
            }
        }
        else if (_acceleratedSweeps is { } sweeps)
        {
            for (var done = 0; done < rounds; done += Plan.RoundsPerBlock)
            {
                await sweeps.Step(vector);
            }
        }
        else if (rounds > 0)
        {
            var partners = Plan.Kind == MixingKind.Random ? RandomPartners(rounds) : SweepPartners(rounds);
            var exchange = new EdgeExchange(_node.Index, partners, Plan.NodeWeights);
            vector = await _node.RunExchange(exchange, vector, rounds);
        }

        return vector;
    }

    private int[] RandomPartners(int rounds)
    {
        // The edges of a round are not a whole number, so the count is taken from the start of the fit.
        var drawnBefore = (long)(_node.Rounds * Plan.EdgesPerRound);
        var drawnAfter = (long)((_node.Rounds + rounds) * Plan.EdgesPerRound);
        var random = new SeededRandom(_node.Options.Seed, RandomPurpose.Edges, _node.Rounds);
        return EdgeSchedule.Random(_node.Graph, _node.Index, _runningEdgeWeights, drawnAfter - drawnBefore, random);
    }

    private int[] SweepPartners(int rounds)
    {
        var partners = new int[rounds];
        for (var round = 0; round < rounds; round++)
        {
            partners[round] = _sweepPartners[(_node.Rounds + round) % _sweepPartners.Length];
        }

        return partners;
    }
}
