using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Dvr;

/// <summary>
/// What all forms of DVR share. Node i holds a vector θ_i and a dual state. Every step keeps the two tied together by
/// the invariant Σ_i ((σ_i + β) θ_i − β ω_i) = −Σ_j ∇f_j(z_j), where the second sum is over the rows of all nodes.
/// Without Catalyst, β is 0.
/// </summary>
internal abstract class DualMethod(MeteredNode node, LocalProblem problem) : Method(node, problem)
{
    public static Subject ResidualSum { get; } =
        new("residual of the invariant") { Content = "from a warm start, a weighted sum of the rows" };

    public double[] Theta { get; protected set; } = [];

    public abstract override DualState Duals { get; }

    public override double[] Estimate => Catalyst?.Previous ?? Theta;

    public override bool ReadsEpochFigures => true;

    public override double WeightInMean => Mixer.Plan.NodeWeights[Node.Index] / Mixer.Plan.NodeWeights.Sum();

    protected CatalystLoop? Catalyst { get; private set; }

    protected abstract Preconditioner Preconditioner { get; }

    protected abstract Mixer Mixer { get; }

    /// <summary>This node's part of the invariant's left side minus its right side. The parts add up to zero.</summary>
    public double[] InvariantResidual()
    {
        var (sigma, _, betas, _) = Preconditioner;
        var residual = new double[Theta.Length];
        Duals.AddStoredGradients(residual);
        for (var k = 0; k < residual.Length; k++)
        {
            var centre = Catalyst?.Centre[k] ?? 0;
            var ownSigma = k == Preconditioner.FreeSlot ? 0 : sigma;
            residual[k] += (ownSigma * Theta[k]) + (betas[k] * (Theta[k] - centre));
        }

        return residual;
    }

    /// <summary>
    /// Rounding errors may have broken the invariant, and the run would then settle on a wrong point.
    /// </summary>
    public override Routine HandleStall() => RestoreInvariant();

    public override void Save(Sections sections) =>
        sections.Set(SolverSections.Duals, to => Duals.Save(to.Array(Theta).Optional(Catalyst)));

    public override void Load(Sections saved)
    {
        var from = saved.Open(SolverSections.Duals);
        Theta = from.Vector(Problem.Dimension);
        Catalyst = from.Optional<CatalystLoop>();
        Duals.Load(from);
    }

    /// <summary>
    /// Sets θ, the centre and the dual state so that the invariant holds. Without a starting point each node does that
    /// alone. With one, it takes a sum over all nodes.
    /// </summary>
    protected async Routine Initialise(double[]? point, bool useCatalyst)
    {
        Duals.Reset(point);
        Theta = point is null ? new double[Problem.Dimension] : [.. point];
        Catalyst = useCatalyst ? new(centre: [.. Theta], previous: new double[Theta.Length]) : null;
        if (point is null)
        {
            Duals.AddStoredGradients(Theta);
            for (var k = 0; k < Theta.Length; k++)
            {
                Theta[k] *= -Preconditioner.Scales[k];
            }

            // A free intercept can be far from zero, so its centre starts where it is best without any feature.
            if (Node.Global is { HasFreeIntercept: true, NullModel.Intercepts: [var intercept] })
            {
                Catalyst!.Centre[^1] = intercept;
                Theta[^1] += intercept;
            }
        }
        else
        {
            await RestoreInvariant();
        }

        if (Catalyst is not null)
        {
            Preconditioner.Shrinkage.Apply(Theta, Catalyst.Previous);
        }
    }

    /// <summary>
    /// Cuts a pass into equal parts. Each part takes local steps on some rows, and then runs some rounds.
    /// </summary>
    protected async Routine RunEvenlyMixedPass(int[] order, LocalStepRule rule, int rounds)
    {
        var maxNodeRows = Node.Global.MaxNodeRows;
        var roundsPerBlock = Mixer.Plan.RoundsPerBlock;
        var blocks = rounds / roundsPerBlock;
        var parts = Math.Clamp(blocks, 1, maxNodeRows);
        for (var part = 0; part < parts; part++)
        {
            var rows = order.AsMemory(StartOf(part, order.Length), SizeOf(part, order.Length));
            await Node.RunLocalSteps(rows, rule, chargedSteps: SizeOf(part, maxNodeRows));
            Theta = await Mixer.Mix(Theta, SizeOf(part, blocks) * roundsPerBlock);
        }

        int StartOf(int part, int total) => (int)((long)total * part / parts);

        int SizeOf(int part, int total) => StartOf(part + 1, total) - StartOf(part, total);
    }

    private async Routine RestoreInvariant()
    {
        var totals = await Node.AllReduce(ResidualSum, new Totals(InvariantResidual()));
        var residual = totals.Sums;
        var weightInMean = WeightInMean;
        for (var k = 0; k < Theta.Length; k++)
        {
            Theta[k] -= weightInMean * Preconditioner.Scales[k] * residual[k];
        }
    }
}
