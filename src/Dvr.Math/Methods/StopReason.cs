using Dvr.Collectives;

namespace Dvr.Methods;

/// <summary>
/// Why a fit ended. When several fits make one model, the reason that is latest in this list stands for the model.
/// Checkpoints store these numbers.
/// </summary>
internal enum StopReason
{
    Converged,

    /// <summary>Rounding errors keep the gap above the tolerance.</summary>
    RoundingLimit,
    PassLimit,
    RoundLimit,
    TimeLimit,
    Cancelled,
    Diverged,

    /// <summary>The fit had not ended when this result was taken from it.</summary>
    Unfinished,

    /// <summary>The objective keeps falling as some weights grow without bound, so it has no optimum.</summary>
    Separated,
}

internal static class StopReasonExtensions
{
    /// <summary>Whether more work could not improve the fit, so that a later run has nothing to resume.</summary>
    public static bool IsFinal(this StopReason reason) =>
        reason is StopReason.Converged or StopReason.RoundingLimit or StopReason.Separated;

    /// <summary>Whether the user or the real clock asked for the stop.</summary>
    public static bool IsRequested(this StopReason reason) => reason is StopReason.Cancelled or StopReason.TimeLimit;

    /// <summary>Why a fit with these requests and costs must stop, or null if it may go on.</summary>
    public static StopReason? ReachedLimit(
        this ControlRequests requests,
        double passes,
        long rounds,
        TrainingOptions options
    )
    {
        if (requests.Cancel)
        {
            return StopReason.Cancelled;
        }

        if (requests.OutOfTime)
        {
            return StopReason.TimeLimit;
        }

        if (passes >= options.MaxPasses)
        {
            return StopReason.PassLimit;
        }

        return rounds >= options.MaxRounds ? StopReason.RoundLimit : null;
    }
}
