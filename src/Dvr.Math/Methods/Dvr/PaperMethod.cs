using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Dvr;

/// <summary>
/// Algorithms 1 and 2 of Hendrikx, Bach and Massoulié: the methods <c>dvr</c>, <c>dvr-chebyshev</c> and
/// <c>dvr-catalyst</c>.
/// </summary>
internal sealed class PaperMethod(MeteredNode node, LocalProblem problem, Acceleration acceleration)
    : DualMethod(node, problem)
{
    /// <summary>
    /// Without Catalyst an epoch may end anywhere. It ends after this many rounds, so that checks still come.
    /// </summary>
    private const int MaxRoundsPerEpoch = 1000;

    private readonly double[] _rowSmoothness = [.. Enumerable.Range(0, problem.RowCount).Select(problem.Smoothness)];

    /// <summary>
    /// The rows drawn for this epoch. Every node that has rows takes as many steps as the fullest one.
    /// </summary>
    private readonly int[] _drawnRows = new int[problem.RowCount == 0 ? 0 : node.Global.MaxNodeRows];

    private double[] _runningSamplingWeights = [];

    /// <summary>For each row, the fraction ρ_j by which a local step moves its stored point.</summary>
    private double[] _rates = [];

    private PaperPlan? _plan;
    private Preconditioner? _preconditioner;
    private Mixer? _mixer;

    public static Subject PlanSum { get; } =
        new("rows and smoothness of each node") { Content = "how long the rows are, in sum and at most" };

    public PaperPlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    public override DualState Duals { get; } = DualState.For(problem);

    public override IEnumerable<PlanConstant> PlanConstants => Plan.Constants;

    protected override Preconditioner Preconditioner =>
        _preconditioner ??= Preconditioner.Of(
            Plan.Sigmas[Node.Index],
            Plan.Sigmas.Min(),
            VectorMath.Filled(Problem.Dimension, Plan.Beta)
        );

    protected override Mixer Mixer => _mixer ??= new(Node, Plan.Mixing);

    private bool IsMendedCatalyst =>
        acceleration == Acceleration.Catalyst && Node.Options.CatalystForm == CatalystForm.Mended;

    private double NodeWeight => Plan.Mixing.NodeWeights[Node.Index];

    public override async Routine Start(double[]? point)
    {
        var nodes = Node.Graph.NodeCount;
        var part = Totals.ForGather(Node.Index, nodes, Problem.RowCount, _rowSmoothness.Sum(), FindBatchSmoothness());
        UsePlan(await Node.AllReduce(PlanSum, part, MakePlan));
        await Initialise(point, useCatalyst: acceleration == Acceleration.Catalyst);

        PaperPlan MakePlan(Totals all) =>
            PaperPlan.Of(
                Node,
                acceleration,
                rowCounts: all.GatheredField(0, nodes),
                rowSmoothnessSums: all.GatheredField(1, nodes),
                batchSmoothness: all.GatheredField(2, nodes)
            );
    }

    public override Routine RunEpoch(long epoch)
    {
        var random = new SeededRandom(Node.Options.Seed, RandomPurpose.Rows, Node.Index, epoch);
        for (var k = 0; k < _drawnRows.Length; k++)
        {
            _drawnRows[k] = random.WeightedIndex(_runningSamplingWeights);
        }

        if (!IsMendedCatalyst)
        {
            return RunRandomlyMixedPass(epoch);
        }

        var expectedRounds = Plan.CommunicationOdds * Node.Global.MaxNodeRows * Plan.Mixing.RoundsPerStep;
        return RunEvenlyMixedPass(_drawnRows, Step, Plan.Mixing.RoundsPerPass(expectedRounds));
    }

    public override EpochFigures EndEpoch(EpochFigures earlier)
    {
        if (IsMendedCatalyst)
        {
            return Catalyst!.ExtrapolateWithRamp(Theta, Preconditioner, earlier.AsksForRestart);
        }

        Catalyst?.Extrapolate(Theta, Preconditioner, maxMomentum: 1);
        return default;
    }

    public override void Save(Sections sections)
    {
        sections.Set(SolverSections.Method, Plan);
        base.Save(sections);
    }

    public override void Load(Sections saved)
    {
        UsePlan(saved.Read<PaperPlan>(SolverSections.Method));
        base.Load(saved);
    }

    /// <summary>Before each step, all nodes draw the same random choice between communicating and computing.</summary>
    private async Routine RunRandomlyMixedPass(long epoch)
    {
        var random = new SeededRandom(Node.Options.Seed, RandomPurpose.CommunicateOrCompute, epoch);
        var communicationProbability = Plan.CommunicationOdds / (1 + Plan.CommunicationOdds);
        var steps = Node.Global.MaxNodeRows;
        var lastRound = Catalyst is null ? Node.Rounds + MaxRoundsPerEpoch : long.MaxValue;
        var done = 0;
        while (done < steps && Node.Rounds < lastRound)
        {
            // Local steps that follow each other are taken together.
            var first = done;
            while (done < steps && random.Uniform() >= communicationProbability)
            {
                done++;
            }

            if (done > first)
            {
                var rows = _drawnRows.Length == 0 ? Memory<int>.Empty : _drawnRows.AsMemory(first..done);
                await Node.RunLocalSteps(rows, Step, chargedSteps: done - first);
            }

            if (done < steps)
            {
                Theta = await Mixer.Mix(Theta, Plan.Mixing.RoundsPerStep);
            }
        }
    }

    private void Step(ReadOnlySpan<int> rows) => Duals.Step(rows, _rates, NodeWeight, Theta);

    private void UsePlan(PaperPlan plan)
    {
        _plan = plan;
        var samplingWeights = Array.ConvertAll(_rowSmoothness, smoothness => 1 + (smoothness / NodeWeight));
        _runningSamplingWeights = SeededRandom.RunningSums(samplingWeights);
        _rates = Array.ConvertAll(samplingWeights, weight =>
            _runningSamplingWeights[^1] / (plan.TotalSamplingWeight * weight)
        );
    }
}
