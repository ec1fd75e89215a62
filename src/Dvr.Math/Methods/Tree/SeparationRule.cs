namespace Dvr.Methods.Tree;

/// <summary>
/// Recognises the signs of separation in a fit without a penalty. Separated rows lose their curvature: slowly under most losses, and
/// at once beyond the hinge.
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
