using Dvr.Certificates;
using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Methods;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Testing;

/// <summary>Makes up the outcome of a run, for tests of how sites pass one around.</summary>
internal static class SampleOutcome
{
    /// <summary>A converged regression with an intercept, whose weights all have the same value.</summary>
    public static RunOutcome Of(int features, double weight)
    {
        var schema = new Schema(new IndexedFeatures(IndexedFeatures.FromOneTo(features)), Classes: []);
        var check = new GapCheck(RunCost.Zero, Objective: 1, Gap: 0, Disagreement: 0);
        var best = new CheckedWeights(VectorMath.Filled(features + 1, weight), check);
        var fit = new FitResult(StopReason.Converged, best, RunCost.Zero, Trace: [check], Loads: [], PlanConstants: []);
        return new(
            schema,
            new GlobalProblem(Rows: 2, MaxNodeRows: 1, Lambda: 1, Tau: 1),
            [fit],
            LambdaTrials: [],
            RunCost.Zero,
            new ResolvedDefaults("dvr-auto", HasFreeIntercept: false)
        );
    }
}
