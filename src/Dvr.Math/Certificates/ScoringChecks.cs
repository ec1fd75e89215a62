using Dvr.Costs;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// A comparison checks every method often, to plot its error. This tells those checks from the ones that a run on its
/// own would have made, which alone are charged.
/// </summary>
internal sealed class ScoringChecks(GlobalProblem unscored, double tolerance)
{
    private ConvergenceMonitor _monitor = ConvergenceMonitor.StartAt(0, unscored);

    /// <summary>Returns null unless methods are being compared.</summary>
    public static ScoringChecks? For(MeteredNode node) =>
        node.Global.KnownOptimum is null ? null : new(node.Global with { KnownOptimum = null }, node.Options.Tolerance);

    public bool IsOnlyForScoring(GapCheck check, CheckOutcome outcome, long epoch, double patience)
    {
        if (epoch < _monitor.NextCheckEpoch && outcome != CheckOutcome.Converged)
        {
            return true;
        }

        (_, _, _monitor) = _monitor.Decide(check, epoch, patience, unscored, tolerance);
        return false;
    }
}
