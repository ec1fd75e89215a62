namespace Dvr.Methods;

/// <summary><c>dvr</c>, <c>dvr-chebyshev</c> and <c>dvr-catalyst</c>: Algorithms 1 and 2 of Hendrikx, Bach and Massoulié.</summary>
internal sealed class PaperMethod(Node node, Shard shard, Acceleration acceleration) : DualMethod(node, shard)
{
    /// <summary>Without Catalyst an epoch may end anywhere, and ends here at the latest, so that limits and checks are not starved.</summary>
    private const int MostRoundsAnEpoch = 1000;

    private readonly double[] _smoothness = [.. Enumerable.Range(0, shard.Count).Select(shard.Smoothness)];
    private readonly int[] _order = new int[shard.Count == 0 ? 0 : node.Problem.LargestShard];
    private double[] _runningChances = [];
    private double[] _rates = [];
    private PaperPlan? _plan;
    private Metric? _metric;
    private Mixer? _mixer;

    public PaperPlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    public override IEnumerable<Constant> Constants => Plan.Constants;

    protected override Metric Metric => _metric ??= Metric.Of(Plan.Shares[Node.Index], Plan.Shares.Min(), Dense.Filled(Shard.Dimension, Plan.Extra));

    protected override Mixer Mixer => _mixer ??= new(Node, Plan.Mixing);

    private bool Mended => acceleration == Acceleration.Catalyst && Node.Options.CatalystForm == CatalystForm.Mended;

    private double Mass => Plan.Mixing.Masses[Node.Index];

    public override async Routine Start(double[]? point)
    {
        var nodes = Node.Graph.Count;
        Adopt(await Node.Port.Sum(
            Totals.Gathering(Node.Index, nodes, Shard.Count, _smoothness.Sum(), Shard.BatchSmoothness()),
            all => PaperPlan.Of(Node, acceleration, all.Gathered(0, nodes), all.Gathered(1, nodes), all.Gathered(2, nodes))));
        await Place(point, acceleration == Acceleration.Catalyst);
    }

    public override Routine Advance(long epoch)
    {
        var random = new SeededRandom(Node.Options.Seed, Purpose.Rows, Node.Index, epoch);
        for (var k = 0; k < _order.Length; k++)
        {
            _order[k] = random.Weighted(_runningChances);
        }

        return Mended
            ? EvenPass(_order, Step, Plan.Mixing.RoundsPerPass(Plan.Odds * Node.Problem.LargestShard * Plan.Mixing.RoundsPerStep))
            : DrawnPass(epoch);
    }

    public override double EndEpoch(bool restart)
    {
        if (Mended)
        {
            return Catalyst!.Ramp(Theta, Metric, restart);
        }

        Catalyst?.Extrapolate(Theta, Metric, 1);
        return 0;
    }

    public override void Save(Packer to) => base.Save(to.Item(Plan));

    public override void Load(Unpacker from)
    {
        Adopt(PaperPlan.Unpack(from));
        base.Load(from);
    }

    /// <summary>All nodes toss the same coin between communicating and computing.</summary>
    private async Routine DrawnPass(long epoch)
    {
        var coin = new SeededRandom(Node.Options.Seed, Purpose.Coin, epoch);
        var (communicate, steps) = (Plan.Odds / (1 + Plan.Odds), Node.Problem.LargestShard);
        var lastRound = Catalyst is null ? Node.Rounds + MostRoundsAnEpoch : long.MaxValue;
        for (var done = 0; done < steps && Node.Rounds < lastRound;)
        {
            var from = done;
            while (done < steps && coin.Uniform() >= communicate)
            {
                done++;
            }

            if (done > from)
            {
                await Node.Step(_order.Length == 0 ? default : _order.AsMemory(from..done), Step, done - from);
            }

            if (done < steps)
            {
                Theta = await Mixer.Mix(Theta, Plan.Mixing.RoundsPerStep);
            }
        }
    }

    private void Step(ReadOnlySpan<int> rows) => Shard.Step(rows, _rates, Mass, Theta);

    private void Adopt(PaperPlan plan)
    {
        _plan = plan;
        var chances = Array.ConvertAll(_smoothness, smoothness => 1 + (smoothness / Mass));
        _runningChances = SeededRandom.RunningSums(chances);
        _rates = Array.ConvertAll(chances, chance => _runningChances[^1] / (plan.Steps * chance));
    }
}
