using Dvr.Common;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// What DVR remembers about each row of a node: the point z_j at which it last took that row's gradient. The paper
/// calls the holder of one such point a virtual node. The gradients at these points are the dual variables.
/// </summary>
internal abstract class DualState
{
    public static DualState For(LocalProblem problem) =>
        problem switch
        {
            LinearProblem linear => MarginDualState.For(linear),
            SummandProblem general => new SummandDualState(general),
            _ => throw new ArgumentException("DVR has no state for this kind of problem.", nameof(problem)),
        };

    /// <summary>Puts every virtual node at <paramref name="point"/>, or at the usual start if that is null.</summary>
    public abstract void Reset(double[]? point);

    /// <summary>Adds the stored gradients, Σ_j ∇f_j(z_j), to <paramref name="sum"/>.</summary>
    public abstract void AddStoredGradients(Span<double> sum);

    /// <summary>Takes the paper's local step on each row in turn.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="rates">For each row, the fraction ρ_j by which its point moves towards θ.</param>
    /// <param name="nodeWeight">The node's σ_i, plus β under Catalyst.</param>
    /// <param name="theta">The node's vector, which takes up the change of each stored gradient.</param>
    public abstract void Step(ReadOnlySpan<int> rows, double[] rates, double nodeWeight, double[] theta);

    /// <summary>Works out all that the duality gap needs from this node, in one pass over the rows.</summary>
    /// <param name="point">The weights being checked.</param>
    /// <param name="gradient">The gradient at those weights is added to it.</param>
    /// <param name="storedGradient">The stored gradients are added to it.</param>
    public abstract GapTerms Evaluate(double[] point, Span<double> gradient, Span<double> storedGradient);

    public abstract void Save(Packer to);

    public abstract void Load(Unpacker from);
}
