using System.Runtime.CompilerServices;
using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Dvr;

/// <summary>
/// The method <c>dvr-auto</c>. It is DVR under Catalyst, with a Catalyst weight for each feature, shuffled passes,
/// steps that follow the curvature, and momentum that restarts. docs/methods.md lists the changes. Their rules are in
/// <see cref="AutoPlanner"/>, <see cref="CatalystLoop"/> and <see cref="CurvatureControl"/>.
/// </summary>
internal sealed class AutoMethod(MeteredNode node, LinearProblem problem) : DualMethod(node, problem)
{
    private const int MaxRecoveries = 8;

    private readonly MarginDualState _duals = MarginDualState.For(problem);
    private readonly int[] _rowOrder = new int[problem.RowCount];

    /// <summary>For each row, by how much its margin under θ falls when its stored slope rises by 1.</summary>
    private readonly double[] _couplings = new double[problem.RowCount];

    /// <summary>
    /// θ before the last extrapolation. It is kept only under an L1 penalty, where it is not the weights.
    /// </summary>
    private double[] _lastTheta = new double[node.Global.L1Ratio > 0 ? problem.Dimension : 0];

    /// <summary>The level of b under which that θ was reached.</summary>
    private int _lastLevel;

    private CurvatureControl _control = new();
    private CurvatureHalvingDelay _halvingDelay = new();
    private Preconditioner? _preconditioner;
    private AutoPlan? _plan;
    private Mixer? _mixer;
    private int _roundsPerPass;
    private int _recoveries;

    public override DualState Duals => _duals;

    public override double[] Estimate => HasL1Penalty ? _lastTheta : base.Estimate;

    public override Shrinkage? Shrinkage => HasL1Penalty ? Plan.PreconditionerAt(_lastLevel).Shrinkage : null;

    public override double Patience => 10 + (2 * Math.Sqrt(Plan.BaseCurvature / Plan.Penalty.SigmaForPlans));

    public override bool ExpectsEarlyEnd => Node.Options.DvrRules != DvrRules.FixedPlan;

    /// <summary>Under an L1 penalty, the gap is no simple function of the figures.</summary>
    public override bool ForecastsGap => Node.Options.DvrRules == DvrRules.ForecastGap && !HasL1Penalty;

    /// <summary>A comparison needs no proof.</summary>
    public override SupportRefinement? Refinement =>
        Node
            is {
                Options.DvrRules: DvrRules.ForecastGap,
                Global: { L1Ratio: > Certifier.NearlyPureL1, KnownOptimum: null }
            }
            ? new(Node, problem)
            : null;

    public override IEnumerable<PlanConstant> PlanConstants =>
        [
            new("γ", Plan.Mixing.Spectrum.Eigengap),
            new("β", Plan.BaseCurvature - Plan.Penalty.Sigma),
            new("final b over planned b", Math.ScaleB(1, _control.Level)),
            new("K", Plan.Mixing.RoundsPerStep),
            new("rounds a pass", _roundsPerPass),
        ];

    protected override Preconditioner Preconditioner => _preconditioner ??= Plan.PreconditionerAt(_control.Level);

    protected override Mixer Mixer => _mixer ??= new(Node, Plan.Mixing);

    private bool HasL1Penalty => Node.Global.L1Ratio > 0;

    private AutoPlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    public override async Routine Start(double[]? point)
    {
        UsePlan(await AutoPlanner.Plan(Node, problem));
        _roundsPerPass = Plan.InitialRoundsPerPass;
        await Initialise(point, useCatalyst: true);
        KeepTheta();
    }

    public override Routine RunEpoch(long epoch)
    {
        var random = new SeededRandom(Node.Options.Seed, RandomPurpose.Rows, Node.Index, epoch);
        random.Permute(_rowOrder);
        return RunEvenlyMixedPass(_rowOrder, Step, _roundsPerPass);
    }

    public override double[] SketchPull() => ForecastsGap ? Catalyst!.SketchPull(Theta, Preconditioner) : [];

    public override EpochFigures EndEpoch(EpochFigures earlier)
    {
        KeepTheta();
        var figures = Catalyst!.ExtrapolateWithRamp(Theta, Preconditioner, earlier.AsksForRestart);
        figures = figures with { Error = _duals.StepError };
        _duals.StepError = 0;

        _control.Update(earlier, Plan, _halvingDelay);

        if (_control.Level != _lastLevel)
        {
            var factor = Math.ScaleB(1, _lastLevel - _control.Level);
            Catalyst.StretchFromCentre(Theta, factor);
            VectorMath.Scale(_couplings, factor, _couplings);
            _preconditioner = null;
        }

        return figures;
    }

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

        _control = new();
        _halvingDelay = new();
        UsePlan(Plan.AfterDivergence());
        DoubleRoundsPerPass();
        await Initialise(point, useCatalyst: true);
        KeepTheta();
        return true;
    }

    public override void Save(Sections sections)
    {
        sections.Set(SolverSections.Curvature, to => to.Item(_control).Int(_lastLevel).Array(_lastTheta));
        sections.Set(SolverSections.HalvingDelay, _halvingDelay);
        sections.Set(SolverSections.Method, to => to.Item(Plan).Int(_roundsPerPass).Int(_recoveries));
        base.Save(sections);
    }

    public override void Load(Sections saved)
    {
        if (saved.Has(SolverSections.Curvature))
        {
            var curvature = saved.Open(SolverSections.Curvature);
            _control = CurvatureControl.Unpack(curvature);
            _lastLevel = curvature.Int();
            _lastTheta = curvature.Vector(_lastTheta.Length);
        }

        _halvingDelay = saved.Find<CurvatureHalvingDelay>(SolverSections.HalvingDelay) ?? new();
        var from = saved.Open(SolverSections.Method);
        UsePlan(AutoPlan.Unpack(from));
        _roundsPerPass = from.Int();
        _recoveries = from.Int();
        base.Load(saved);
    }

    private void KeepTheta()
    {
        Array.Copy(Theta, _lastTheta, _lastTheta.Length);
        _lastLevel = _control.Level;
    }

    private void Step(ReadOnlySpan<int> rows) => _duals.AdaptiveStep(rows, _couplings, Preconditioner.Shrinkage, Theta);

    private void DoubleRoundsPerPass() => _roundsPerPass = Math.Min(2 * _roundsPerPass, Plan.MaxRoundsPerPass);

    [MethodImpl(Jit.Optimize)]
    private void UsePlan(AutoPlan plan)
    {
        _plan = plan;
        _preconditioner = null;

        // A power of two changes no digit, so a resumed fit gets the couplings that an undisturbed one has.
        var plannedScales = plan.PreconditionerAt(0).Scales;
        var factor = Math.ScaleB(1, -_control.Level);
        var (features, _, weights) = problem.Rows;
        for (var row = 0; row < _couplings.Length; row++)
        {
            features.PrefetchAfter(row);
            _couplings[row] = factor * (weights[row] * features.SquaredNorm(row, plannedScales));
        }
    }
}
