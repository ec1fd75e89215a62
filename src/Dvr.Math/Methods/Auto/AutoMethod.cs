using Dvr.Duals;
using Dvr.Metering;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Routines;

namespace Dvr.Methods.Auto;

/// <summary>
/// The default method. It is DVR under Catalyst, with a Catalyst weight for each feature, shuffled passes, steps that
/// follow the curvature, and momentum that restarts. docs/methods.md describes each of these.
/// </summary>
internal sealed class AutoMethod(MeteredNode node, LinearProblem problem) : DualMethod(node, problem)
{
    private const int MaxRecoveries = 8;

    private readonly MarginDualState _duals = MarginDualState.For(problem);
    private readonly int[] _rowOrder = new int[problem.RowCount];

    /// <summary>For each row, by how much its margin under θ falls when its stored slope rises by 1.</summary>
    private readonly double[] _couplings = new double[problem.RowCount];

    private AutoPlan? _plan;
    private Mixer? _mixer;
    private int _roundsPerPass;
    private int _recoveries;

    public override DualState Duals => _duals;

    public override double Patience => 10 + (2 * Math.Sqrt(Plan.BaseCurvature / Plan.Sigma));

    public override IEnumerable<PlanConstant> PlanConstants =>
        [
            new("γ", Plan.Mixing.Spectrum.Eigengap),
            new("β", Plan.BaseCurvature - Plan.Sigma),
            new("K", Plan.Mixing.RoundsPerStep),
            new("rounds a pass", _roundsPerPass),
        ];

    protected override Preconditioner Preconditioner => Plan.Preconditioner;

    protected override Mixer Mixer => _mixer ??= new(Node, Plan.Mixing);

    private AutoPlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    public override async Routine Start(double[]? point)
    {
        UsePlan(await AutoPlanner.Plan(Node, problem));
        _roundsPerPass = Plan.InitialRoundsPerPass;
        await Initialise(point, useCatalyst: true);
    }

    public override Routine RunEpoch(long epoch)
    {
        var random = new SeededRandom(Node.Options.Seed, RandomPurpose.Rows, Node.Index, epoch);
        random.Permute(_rowOrder);
        return RunEvenlyMixedPass(_rowOrder, Step, _roundsPerPass);
    }

    public override double EndEpoch(bool restart) => Catalyst!.ExtrapolateWithRamp(Theta, Preconditioner, restart);

    public override Routine HandleStall()
    {
        DoubleRoundsPerPass();
        return base.HandleStall();
    }

    public override async Routine<bool> TryRecover(double[]? point)
    {
        _recoveries++;
        if (_recoveries > MaxRecoveries)
        {
            return false;
        }

        UsePlan(Plan.AfterDivergence());
        DoubleRoundsPerPass();
        await Initialise(point, useCatalyst: true);
        return true;
    }

    public override void Save(Packer to)
    {
        to.Item(Plan).Int(_roundsPerPass).Int(_recoveries);
        base.Save(to);
    }

    public override void Load(Unpacker from)
    {
        UsePlan(AutoPlan.Unpack(from));
        _roundsPerPass = from.Int();
        _recoveries = from.Int();
        base.Load(from);
    }

    private void Step(ReadOnlySpan<int> rows) => _duals.AdaptiveStep(rows, _couplings, Preconditioner.Scales, Theta);

    private void DoubleRoundsPerPass() => _roundsPerPass = Math.Min(2 * _roundsPerPass, Plan.MaxRoundsPerPass);

    private void UsePlan(AutoPlan plan)
    {
        _plan = plan;
        var (features, _, weights) = problem.Rows;
        for (var row = 0; row < _couplings.Length; row++)
        {
            _couplings[row] = weights[row] * features.SquaredNorm(row, plan.Preconditioner.Scales);
        }
    }
}
