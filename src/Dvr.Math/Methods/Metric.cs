namespace Dvr.Methods;

/// <summary>A node's regularisation σ_i with Catalyst's extra weight β_k on each feature, in the forms that the steps need.</summary>
/// <param name="Share">σ_i.</param>
/// <param name="Scales">1/(σ_i + β_k).</param>
/// <param name="Extra">β_k.</param>
/// <param name="Momentum">(1 − √q_k)/(1 + √q_k).</param>
internal sealed record Metric(double Share, double[] Scales, double[] Extra, double[] Momentum)
{
    /// <summary>q_k is taken at <paramref name="smallestShare"/>, so that all nodes extrapolate alike.</summary>
    public static Metric Of(double share, double smallestShare, double[] extra) => new(
        share,
        Array.ConvertAll(extra, beta => 1 / (share + beta)),
        extra,
        Array.ConvertAll(extra, beta => (2 / (1 + Math.Sqrt(smallestShare / (smallestShare + beta)))) - 1));
}
