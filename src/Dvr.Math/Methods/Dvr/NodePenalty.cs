using Dvr.Common;
using Dvr.Costs;

namespace Dvr.Methods.Dvr;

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
