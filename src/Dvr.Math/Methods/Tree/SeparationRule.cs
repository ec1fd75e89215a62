using Dvr.Collectives;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// Recognises the signs of separation in a fit without a penalty. Separated rows lose their curvature: slowly under
/// most losses, and at once beyond the hinge.
/// </summary>
internal static class SeparationRule
{
    /// <summary>Under separation, every step changes some margin by about 1 or more.</summary>
    public const double LongStep = 0.5;

    private const int MinLongSteps = 3;

    /// <summary>The objective has levelled off once a step gains only this fraction of the first objective.</summary>
    private const double NoGain = 1e-10;

    /// <param name="hasHinge">Whether the loss has a hinge.</param>
    /// <param name="state">The state with the next step.</param>
    /// <param name="model">The model at that step's origin.</param>
    /// <param name="lastGain">By how much the last step has lowered the objective.</param>
    public static bool IsMet(bool hasHinge, NewtonState state, QuadraticModel model, double lastGain)
    {
        var nextGain = model.Decrease(state.Step);
        var negligible = NoGain * state.FirstObjective;
        var isSingular = model.FreeSystem.IsSingular;

        // Under the squared hinge a long step can land exactly on the optimum, so the steps' lengths show nothing.
        if (hasHinge)
        {
            return isSingular && nextGain <= negligible;
        }

        // Rows far on the wrong side have no curvature either, but they promise more gain than there is to be had.
        var hasLostCurvature = isSingular && nextGain <= state.Objective;

        // The last gain counts too, since the steps of a fit that converges can shrink from long to nothing at once.
        var hasLevelledOff = Math.Max(lastGain, nextGain) <= negligible;
        return state.LongSteps >= MinLongSteps && (hasLevelledOff || hasLostCurvature);
    }

    /// <summary>After separation, the slots in a weight vector whose steps have not shrunk.</summary>
    public static int[] UnboundedSlots(NewtonState state, int vectorLength)
    {
        var changes = state.Step.Zip(state.FeatureSizes, (step, size) => Math.Abs(step) * size).ToArray();
        var smallest = 1e-3 * changes.Max();
        var slots = Enumerable.Range(0, changes.Length).Where(slot => changes[slot] > smallest);
        return [.. slots.Select(slot => slot % vectorLength).Distinct().Order()];
    }
}

/// <summary>Proves the separation that <see cref="SeparationRule"/> suspects.</summary>
internal interface ISeparationProof
{
    /// <summary>The limit with one more direction, or null if the step shows none.</summary>
    /// <param name="step">The last step.</param>
    /// <param name="soFar">The limit that has been proven so far, which may have no direction.</param>
    /// <param name="first">The state of the fit to all rows.</param>
    Routine<FitLimit?> Extend(double[] step, FitLimit soFar, NewtonState first);

    /// <summary>The problem without the rows that are separated.</summary>
    SecondOrderProblem Remaining(FitLimit limit);

    /// <summary>
    /// Weights so near to the limit that they predict as it does, from the optimum of the remaining rows.
    /// </summary>
    Routine<double[]> Approach(double[] point, FitLimit limit);
}

/// <summary>What a fit has found about separation so far.</summary>
/// <param name="Limit">What is proven. It has no direction if nothing is.</param>
/// <param name="First">The state of the fit to all rows, when it first looked separated.</param>
/// <param name="FalseAlarms">How often a proof has failed.</param>
internal sealed record SeparationState(FitLimit Limit, NewtonState First, int FalseAlarms) : IPackable<SeparationState>
{
    public static SeparationState Unpack(Unpacker from) =>
        new(FitLimit.Unpack(from), NewtonState.Unpack(from), from.Int());

    public void Pack(Packer to) => to.Item(Limit).Item(First).Int(FalseAlarms);
}
