namespace Dvr.Methods;

/// <summary>The default method: Catalyst over DVR with a weight for each feature, shuffled passes, steps that follow the curvature, and restarts.</summary>
internal sealed class AutoMethod(Node node, MarginShard shard) : DualMethod(node, shard)
{
    private const int MostRecoveries = 8;

    private readonly int[] _order = new int[shard.Count];
    private readonly double[] _couplings = new double[shard.Count];
    private AutoPlan? _plan;
    private Mixer? _mixer;
    private int _rounds;
    private int _recoveries;

    public override double Patience => 10 + (2 * Math.Sqrt(Plan.Level / Plan.Share));

    public override IEnumerable<Constant> Constants =>
    [
        new("γ", Plan.Mixing.Spectrum.Eigengap), new("β", Plan.Level - Plan.Share), new("K", Plan.Mixing.RoundsPerStep), new("rounds a pass", _rounds),
    ];

    protected override Metric Metric => Plan.Metric;

    protected override Mixer Mixer => _mixer ??= new(Node, Plan.Mixing);

    private AutoPlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    public override async Routine Start(double[]? point)
    {
        Adopt(await AutoPlanner.Plan(Node, shard));
        _rounds = Plan.Rounds;
        await Place(point, accelerated: true);
    }

    public override Routine Advance(long epoch)
    {
        new SeededRandom(Node.Options.Seed, Purpose.Rows, Node.Index, epoch).Permute(_order);
        return EvenPass(_order, rows => shard.CurvedStep(rows, _couplings, Metric.Scales, Theta), _rounds);
    }

    public override double EndEpoch(bool restart) => Catalyst!.Ramp(Theta, Metric, restart);

    public override Routine Stalled()
    {
        CommunicateMore();
        return base.Stalled();
    }

    public override async Routine<bool> Recover(double[]? point)
    {
        if (++_recoveries > MostRecoveries)
        {
            return false;
        }

        Adopt(Plan.Stiffer());
        CommunicateMore();
        await Place(point, accelerated: true);
        return true;
    }

    public override void Save(Packer to) => base.Save(to.Item(Plan).Int(_rounds).Int(_recoveries));

    public override void Load(Unpacker from)
    {
        Adopt(AutoPlan.Unpack(from));
        (_rounds, _recoveries) = (from.Int(), from.Int());
        base.Load(from);
    }

    private void CommunicateMore() => _rounds = Math.Min(2 * _rounds, Plan.MostRounds);

    private void Adopt(AutoPlan plan)
    {
        _plan = plan;
        for (var row = 0; row < _couplings.Length; row++)
        {
            _couplings[row] = shard.Examples.Weights[row] * shard.Examples.Rows.SquaredNorm(row, plan.Metric.Scales);
        }
    }
}
