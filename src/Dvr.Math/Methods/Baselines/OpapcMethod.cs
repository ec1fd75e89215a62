using Dvr.Collectives;
using Dvr.Methods.Dvr;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Baselines;

/// <summary>
/// OPAPC (Kovalev, Salim and Richtárik, 2020), the batch method that is optimal in both gradients and rounds. Each
/// iteration takes one full gradient and one Chebyshev step.
/// </summary>
/// <remarks>
/// Let W_K be I minus a Chebyshev step, γ_K its eigengap, L the largest smoothness of a node, t = min(1,
/// ½√(σ/(γ_K·L))), and the step a = 1/(4tL). g is the gradient of the node's losses alone, at u. The estimate is f, and
/// x, f and y start at 0.
/// <code>
/// u = t·x + (1 − t)·f
/// y⁺ = y + W_K(x − a(g + y))/(a(1 + aσ))
/// x⁺ = (x − a(g + y⁺))/(1 + aσ)
/// f⁺ = u + 2t/(2 − t)·(x⁺ − x)
/// </code>
/// </remarks>
internal sealed class OpapcMethod(LocalGradient gradient) : BaselineMethod(gradient)
{
    /// <summary>The running mean of the iterates, x_f.</summary>
    private double[] _mean = [];

    /// <summary>The dual variable, y.</summary>
    private double[] _dual = [];

    private double[] _gradient = [];
    private double[] _query = [];
    private double[] _mixed = [];

    public override double[] Estimate => Iterations == 0 ? Point : _mean;

    public override IEnumerable<PlanConstant> PlanConstants =>
        [.. ProblemConstants, new("K", Mixer.Plan.RoundsPerStep)];

    protected override bool SearchesStep => false;

    private Mixer Mixer => field ??= new(Node, MixingPlan.ForEqualNodes(Node.Graph, Plan.Spectrum));

    protected override async Routine Iterate()
    {
        var sigma = Node.EqualSigma;
        var eigengap = Node.Graph.NodeCount == 1 ? 1 : Mixer.Plan.StepEigengap;
        var share = Math.Min(1, Math.Sqrt(sigma / (eigengap * Plan.Smoothness)) / 2);
        var step = 1 / (4 * share * Plan.Smoothness);
        var damping = 1 / (1 + (step * sigma));

        VectorMath.Combine(_query, share, Point, 1 - share, Estimate);
        await Gradient.Evaluate(_query, _gradient);

        // The penalty's part of the gradient is taken implicitly, by the damping.
        var proposal = _gradient;
        VectorMath.AddScaled(proposal, -sigma, _query);
        VectorMath.AddScaled(proposal, 1, _dual);
        VectorMath.Combine(proposal, damping, Point, -damping * step, proposal);

        proposal.CopyTo(_mixed, 0);
        _mixed = await Mixer.Mix(_mixed, Node.Graph.NodeCount == 1 ? 0 : Mixer.Plan.RoundsPerStep);
        var disagreement = _mixed;
        VectorMath.Combine(disagreement, 1, proposal, -1, _mixed);
        VectorMath.AddScaled(_dual, 1 / step, disagreement);

        var move = proposal;
        VectorMath.AddScaled(move, -damping, disagreement);
        VectorMath.AddScaled(move, -1, Point);
        VectorMath.Combine(_mean, 1, _query, 2 * share / (2 - share), move);
        VectorMath.AddScaled(Point, 1, move);
    }

    protected override void SaveOwnVectors(Packer to) => to.Array(_mean).Array(_dual);

    protected override void SetOwnVectors(Func<double[]> next)
    {
        _mean = next();
        _dual = next();
        _gradient = new double[Problem.Dimension];
        _query = new double[Problem.Dimension];
        _mixed = new double[Problem.Dimension];
    }
}
