namespace Dvr.Problems;

/// <summary>A loss that also knows where DVR should start, and how far one local step can safely go.</summary>
internal interface IStepLoss : IMarginLoss
{
    /// <summary>The margin that a row's virtual node starts with.</summary>
    double StartMargin(double target);

    /// <summary>
    /// Moves a virtual node's margin z towards the z' at which it would agree with its node after the step, and never
    /// past that point. That z' solves z' = u − q·(ℓ'(z') − ℓ'(z)).
    /// </summary>
    /// <param name="margin">The virtual node's margin, z.</param>
    /// <param name="slope">The derivative of the loss there, ℓ'(z).</param>
    /// <param name="nodeMargin">The row's margin under the node's own vector, u.</param>
    /// <param name="coupling">By how much u falls when the slope rises by 1, q.</param>
    /// <param name="target">The row's target, y.</param>
    double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target);
}
