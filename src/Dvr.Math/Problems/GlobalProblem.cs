namespace Dvr.Problems;

/// <summary>What every node knows about the whole problem.</summary>
/// <param name="Rows">The number of rows over all nodes, N.</param>
/// <param name="MaxNodeRows">The most rows at one node, m. A masked run knows only the mean.</param>
/// <param name="Lambda">The strength of the penalty, λ.</param>
/// <param name="Tau">The cost of a round of communication in row gradients, τ.</param>
/// <param name="KnownOptimum">
/// The optimal objective P*, when methods are being compared. The run is then checked often, and it converges by its
/// true error.
/// </param>
internal sealed record GlobalProblem(long Rows, int MaxNodeRows, double Lambda, double Tau, double? KnownOptimum = null)
{
    /// <summary>The share of the penalty that is L1, a.</summary>
    public double L1Ratio { get; init; }

    public bool HasFreeIntercept { get; init; }

    /// <summary>The number of weights in the fit. τ is the cost of sending so many numbers.</summary>
    public int Dimension { get; init; } = int.MaxValue;

    /// <summary>
    /// The best model with only an intercept. It is null for the paper's problem, which has no use for it.
    /// </summary>
    public NullModel? NullModel { get; init; }

    /// <summary>The slots in a weight vector that stay 0. Only a fit without a penalty can have any.</summary>
    public int[] LeftOut { get; init; } = [];

    public Penalty PenaltyFor(int vectorLength) => new(Lambda, L1Ratio, HasFreeIntercept ? vectorLength : 0);
}
