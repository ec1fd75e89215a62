using Dvr.Numerics;

namespace Dvr.Methods.Dvr;

/// <summary>The curvature that a node's steps assume for each feature, in the forms that the steps need.</summary>
/// <param name="Sigma">The node's part of the L2 penalty's weight, σ_i. For a free intercept it is 0.</param>
/// <param name="Scales">The step on each feature, 1/(σ_i + β_k).</param>
/// <param name="Betas">
/// The weight β_k with which Catalyst pulls each feature to its centre. Without Catalyst it is 0.
/// </param>
/// <param name="Momentum">
/// The largest momentum for each feature, (1 − √q_k)/(1 + √q_k), where q_k = σ/(σ + β_k).
/// </param>
internal sealed record Preconditioner(double Sigma, double[] Scales, double[] Betas, double[] Momentum)
{
    /// <summary>The node's part of the L1 penalty's weight.</summary>
    public double Threshold { get; init; }

    /// <summary>The slot of a free intercept, or −1.</summary>
    public int FreeSlot { get; private init; } = -1;

    public Shrinkage Shrinkage => new(Threshold, Scales, FreeSlot);

    /// <summary>
    /// The momentum is computed from the smallest σ_i of any node, so that all nodes extrapolate alike.
    /// </summary>
    public static Preconditioner Of(double sigma, double smallestSigma, double[] betas)
    {
        var scales = Array.ConvertAll(betas, beta => 1 / (sigma + beta));
        return new(sigma, scales, betas, Array.ConvertAll(betas, LargestMomentum));

        double LargestMomentum(double beta)
        {
            var q = smallestSigma / (smallestSigma + beta);
            return (2 / (1 + Math.Sqrt(q))) - 1;
        }
    }

    /// <summary>
    /// The same steps without a penalty on the last feature. Catalyst's weight takes its place there.
    /// </summary>
    public Preconditioner WithFreeIntercept() =>
        this with
        {
            Betas = [.. Betas[..^1], Betas[^1] + Sigma],
            Momentum = [.. Momentum[..^1], 1],
            FreeSlot = Betas.Length - 1,
        };
}
