namespace Dvr.Problems;

/// <summary>What every node knows about the whole problem.</summary>
/// <param name="Rows">The number of rows over all nodes, N.</param>
/// <param name="MaxNodeRows">The most rows at one node, m.</param>
/// <param name="Lambda">The strength of the L2 penalty, λ.</param>
/// <param name="Tau">The cost of a round of communication in row gradients, τ.</param>
/// <param name="KnownOptimum">
/// The optimal objective P*, when methods are being compared. The run is then checked often, and it converges by its
/// true error.
/// </param>
internal sealed record GlobalProblem(
    long Rows,
    int MaxNodeRows,
    double Lambda,
    double Tau,
    double? KnownOptimum = null
);
