using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// Follows the gap from check to check. It decides whether the fit has converged, stalled or diverged, and when to
/// check next. A check costs about a pass, so checks are spaced by how far the gap still has to fall.
/// </summary>
/// <param name="NextCheckEpoch">The epoch of the next check.</param>
/// <param name="NextCheckBlocks">Whether the nodes wait for that check at once, because it should be the last.</param>
/// <param name="ObjectiveCeiling">An objective above this means that the fit has diverged.</param>
/// <param name="LastCheck">The last check.</param>
/// <param name="LastHalving">The check at which the gap last halved.</param>
/// <param name="LastStallEpoch">The epoch at which a stall was last reported.</param>
/// <param name="StallCount">How many stalls have been reported since the gap last halved.</param>
internal sealed record ConvergenceMonitor(
    long NextCheckEpoch,
    bool NextCheckBlocks,
    double ObjectiveCeiling,
    GapAtEpoch LastCheck,
    GapAtEpoch LastHalving,
    long LastStallEpoch,
    int StallCount
) : IPackable<ConvergenceMonitor>
{
    /// <summary>The ceiling is this multiple of the first objective.</summary>
    private const double DivergenceFactor = 1e3;

    /// <summary>Below this relative gap, repeated stalls are put down to rounding errors.</summary>
    private const double NearRounding = 1e-9;

    private const int StallsAtRoundingLimit = 4;

    /// <summary>The state at the start of a fit, or after a recovery at this epoch.</summary>
    public static ConvergenceMonitor StartAt(long epoch, GlobalProblem problem)
    {
        var isComparison = problem.KnownOptimum is not null;
        var noCheckYet = new GapAtEpoch(epoch, double.PositiveInfinity);
        return new(
            NextCheckEpoch: epoch + (isComparison ? 1 : 3),
            NextCheckBlocks: isComparison,
            ObjectiveCeiling: double.PositiveInfinity,
            LastCheck: noCheckYet,
            LastHalving: noCheckYet,
            LastStallEpoch: epoch,
            StallCount: 0
        );
    }

    /// <param name="check">The new check.</param>
    /// <param name="epoch">The epoch of its mean estimate.</param>
    /// <param name="patience">The epochs within which the method should halve its gap.</param>
    /// <param name="problem">The problem, whose optimum may be known.</param>
    /// <param name="tolerance">The gap to reach, as a fraction of the objective.</param>
    public CheckDecision Decide(GapCheck check, long epoch, double patience, GlobalProblem problem, double tolerance)
    {
        if (!check.IsFinite || check.Objective > ObjectiveCeiling)
        {
            return new(check, CheckOutcome.Diverged, this);
        }

        var scale = Math.Abs(check.Objective);
        var targetGap = tolerance * scale;
        var error = problem.KnownOptimum is { } optimum ? check.Objective - optimum : check.Gap;
        if (error <= targetGap)
        {
            return new(check, CheckOutcome.Converged, this);
        }

        var now = new GapAtEpoch(epoch, check.Gap);
        var hasHalved = check.Gap <= LastHalving.Gap / 2;
        var epochsWithoutProgress = epoch - Math.Max(LastHalving.Epoch, LastStallEpoch);
        var hasStalled = !hasHalved && epochsWithoutProgress > Math.Max(patience, epoch / 4.0);

        // A comparison plots its checks, so it makes one about every 2.5% of the run.
        var (epochsToNext, blocks) = problem.KnownOptimum is null
            ? PlanNextCheck(now, targetGap)
            : (1 + (epoch / 40), true);
        var next = this with { NextCheckEpoch = epoch + epochsToNext, NextCheckBlocks = blocks, LastCheck = now };
        if (!double.IsFinite(ObjectiveCeiling) && scale != 0)
        {
            next = next with { ObjectiveCeiling = DivergenceFactor * scale };
        }

        if (hasHalved)
        {
            next = next with { LastHalving = now, StallCount = 0 };
        }
        else if (hasStalled)
        {
            next = next with { LastStallEpoch = epoch, StallCount = StallCount + 1 };
        }

        if (next.IsAtRoundingLimit(check.Gap, scale))
        {
            return new(check, CheckOutcome.RoundingLimit, next);
        }

        return new(check, hasStalled ? CheckOutcome.Stalled : CheckOutcome.Continue, next);
    }

    /// <summary>
    /// One check gives no rate, but a fit starts with a gap of about its objective. If the rate since then would meet
    /// the target by the second check, the nodes wait for that check, and save the two passes that would overlap it.
    /// </summary>
    /// <param name="first">The decision that this monitor has just made. Only that of a first check is changed.</param>
    /// <param name="tolerance">The gap to reach, as a fraction of the objective.</param>
    public CheckDecision ExpectingEarlyEnd(CheckDecision first, double tolerance)
    {
        var next = first.Monitor;
        if (double.IsFinite(LastCheck.Gap) || first.Outcome != CheckOutcome.Continue)
        {
            return first;
        }

        var relativeGap = first.Check.Gap / Math.Abs(first.Check.Objective);
        var stretch = (double)(next.NextCheckEpoch - LastCheck.Epoch) / (next.LastCheck.Epoch - LastCheck.Epoch);
        var willHaveEnded = Math.Pow(relativeGap, stretch) <= tolerance;
        return willHaveEnded ? first with { Monitor = next with { NextCheckBlocks = true } } : first;
    }

    public static ConvergenceMonitor Unpack(Unpacker from) =>
        new(
            NextCheckEpoch: from.Long(),
            NextCheckBlocks: from.Flag(),
            ObjectiveCeiling: from.Number(),
            LastCheck: new(from.Long(), from.Number()),
            LastHalving: new(from.Long(), from.Number()),
            LastStallEpoch: from.Long(),
            StallCount: from.Int()
        );

    public void Pack(Packer to)
    {
        to.Long(NextCheckEpoch).Flag(NextCheckBlocks).Number(ObjectiveCeiling);
        to.Long(LastCheck.Epoch).Number(LastCheck.Gap);
        to.Long(LastHalving.Epoch).Number(LastHalving.Gap);
        to.Long(LastStallEpoch).Int(StallCount);
    }

    private bool IsAtRoundingLimit(double gap, double scale)
    {
        var isOnlyRounding = gap <= 1.5 * Certifier.RoundingError * scale;
        var stallsNearRounding = StallCount >= StallsAtRoundingLimit && gap <= NearRounding * scale;
        return isOnlyRounding || stallsNearRounding;
    }

    /// <summary>
    /// Aims at the epoch where the gap would meet its target at the present rate, unless that is too far ahead to
    /// trust.
    /// </summary>
    private (long Epochs, bool Blocks) PlanNextCheck(GapAtEpoch now, double targetGap)
    {
        var longestWait = Math.Clamp(now.Epoch / 3, 4, 500);
        var rate = Math.Log(LastCheck.Gap / now.Gap) / (now.Epoch - LastCheck.Epoch);
        var isFalling = rate > 0 && double.IsFinite(rate);
        var epochsNeeded = isFalling ? Math.Log(now.Gap / targetGap) / rate : double.PositiveInfinity;
        if (epochsNeeded <= longestWait)
        {
            var shortestWait = 1 + (now.Epoch / 50);
            return (Math.Max((long)Math.Ceiling(epochsNeeded), shortestWait), Blocks: true);
        }

        var isNearTarget = now.Gap < 10 * targetGap;
        return (isNearTarget ? Math.Max(3, longestWait / 3) : longestWait, Blocks: false);
    }
}

internal readonly record struct GapAtEpoch(long Epoch, double Gap);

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
