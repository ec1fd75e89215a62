using Dvr.Common;

namespace Dvr.Certificates;

/// <summary>What a check says about the fit. Checkpoints store these numbers.</summary>
internal enum CheckOutcome
{
    Continue,
    Converged,

    /// <summary>The gap has not halved for a long time.</summary>
    Stalled,

    /// <summary>The objective is not finite, or is far above where it began.</summary>
    Diverged,

    /// <summary>Rounding errors keep the gap above the tolerance.</summary>
    RoundingLimit,
}

/// <summary>
/// What the root concludes from a check, with the monitor's state for the next one. Every node gets it.
/// </summary>
internal sealed record CheckDecision(GapCheck Check, CheckOutcome Outcome, ConvergenceMonitor Monitor)
    : IPackable<CheckDecision>
{
    public static CheckDecision Unpack(Unpacker from) =>
        new(GapCheck.Unpack(from), from.EnumValue<CheckOutcome>(), ConvergenceMonitor.Unpack(from));

    public void Pack(Packer to) => to.Item(Check).Int((int)Outcome).Item(Monitor);
}
