using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;

namespace Dvr.Methods.Dvr;

/// <summary>The parameters of <c>dvr-auto</c>, which are the same at all nodes.</summary>
/// <param name="Mixing">How the nodes average their vectors.</param>
/// <param name="Penalty">Each node's part of the penalty.</param>
/// <param name="BaseCurvature">The curvature b that Catalyst gives to a feature whose scaling is 1.</param>
/// <param name="Scaling">The factor s_k of each feature. Its Catalyst weight β_k follows from σ + β_k = b·s_k.</param>
/// <param name="InitialRoundsPerPass">The rounds in a pass at the start.</param>
/// <param name="MaxRoundsPerPass">
/// The rounds that the theorem asks for. After stalls, a pass may have up to this many.
/// </param>
internal sealed record AutoPlan(
    MixingPlan Mixing,
    NodePenalty Penalty,
    double BaseCurvature,
    double[] Scaling,
    int InitialRoundsPerPass,
    int MaxRoundsPerPass
) : IPackable<AutoPlan>
{
    /// <summary>
    /// The newest two are kept, so that all nodes of one process use the same arrays. The list is replaced and never
    /// changed. If two nodes replace it at once, one of them has only made an equal copy.
    /// </summary>
    private List<CachedPreconditioner> _recent = [];

    /// <summary>During the fit, b may be its planned value times 2 to any power from this to the highest.</summary>
    public int LowestLevel { get; init; }

    public int HighestLevel { get; init; }

    /// <summary>The steps when b is its planned value times 2 to the power <paramref name="level"/>.</summary>
    public Preconditioner PreconditionerAt(int level)
    {
        var recent = _recent;
        if (recent.Find(known => known.Level == level) is { } shared)
        {
            return shared.Preconditioner;
        }

        var curvature = Math.ScaleB(BaseCurvature, level);
        var preconditioner = Penalty.ToPreconditioner(Array.ConvertAll(Scaling, factor => curvature * factor));
        _recent = [.. recent.TakeLast(1), new(level, preconditioner)];
        return preconditioner;
    }

    /// <summary>
    /// A safer plan. With four times the curvature, the inner problem stays stable with less communication.
    /// </summary>
    public AutoPlan AfterDivergence()
    {
        var maxRounds = Math.Max(MaxRoundsPerPass, 4 * Mixing.MinRoundsPerPass);
        return new(Mixing, Penalty, 4 * BaseCurvature, Scaling, InitialRoundsPerPass, maxRounds)
        {
            LowestLevel = LowestLevel,
            HighestLevel = HighestLevel,
        };
    }

    public static AutoPlan Unpack(Unpacker from) =>
        new(
            MixingPlan.Unpack(from),
            NodePenalty.Unpack(from),
            BaseCurvature: from.Number(),
            Scaling: from.Array<double>(),
            InitialRoundsPerPass: from.Int(),
            MaxRoundsPerPass: from.Int()
        )
        {
            LowestLevel = from.Int(),
            HighestLevel = from.Int(),
        };

    public void Pack(Packer to) =>
        to.Item(Mixing)
            .Item(Penalty)
            .Number(BaseCurvature)
            .Array(Scaling)
            .Int(InitialRoundsPerPass)
            .Int(MaxRoundsPerPass)
            .Int(LowestLevel)
            .Int(HighestLevel);

    private sealed record CachedPreconditioner(int Level, Preconditioner Preconditioner);
}

/// <summary>One node's equal part of the penalty.</summary>
/// <param name="Sigma">The weight of its L2 part, σ = λ(1 − a)N/n.</param>
/// <param name="Threshold">The weight of its L1 part, λaN/n.</param>
/// <param name="HasFreeIntercept">Whether the last feature is left out of it.</param>
internal sealed record NodePenalty(double Sigma, double Threshold, bool HasFreeIntercept) : IPackable<NodePenalty>
{
    /// <summary>
    /// An L1 penalty steadies a fit too, so plans count on at least this share of the whole as curvature.
    /// </summary>
    private const double MinShareForPlans = 0.1;

    public double SigmaForPlans => Math.Max(Sigma, MinShareForPlans * (Sigma + Threshold));

    /// <summary>The least that b may become during a fit.</summary>
    public double SmallestCurvature => Sigma > SigmaForPlans / 64 ? SigmaForPlans : SigmaForPlans / 64;

    public static NodePenalty Of(MeteredNode node)
    {
        var ratio = node.Global.L1Ratio;
        return new(node.EqualSigma * (1 - ratio), node.EqualSigma * ratio, node.Global.HasFreeIntercept);
    }

    /// <param name="curvatures">σ + β_k for each feature.</param>
    public Preconditioner ToPreconditioner(double[] curvatures)
    {
        var betas = Array.ConvertAll(curvatures, curvature => curvature - Sigma);
        var preconditioner = Preconditioner.Of(Sigma, Sigma, betas) with { Threshold = Threshold };
        return HasFreeIntercept ? preconditioner.WithFreeIntercept() : preconditioner;
    }

    public static NodePenalty Unpack(Unpacker from) =>
        new(Sigma: from.Number(), Threshold: from.Number(), HasFreeIntercept: from.Flag());

    public void Pack(Packer to) => to.Number(Sigma).Number(Threshold).Flag(HasFreeIntercept);
}
