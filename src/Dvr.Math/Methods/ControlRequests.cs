using Dvr.Common;

namespace Dvr.Methods;

/// <summary>
/// What any one node can ask of all nodes. These requests come from users and from real time, so they may stop or save
/// a run, but they never change the numbers that it computes.
/// </summary>
internal readonly record struct ControlRequests(bool Cancel, bool OutOfTime, bool Checkpoint)
    : IPackable<ControlRequests>
{
    public const int Count = 3;

    public static ControlRequests FromMaxima(ReadOnlySpan<double> flags) =>
        new(Cancel: flags[0] > 0, OutOfTime: flags[1] > 0, Checkpoint: flags[2] > 0);

    /// <summary>The maximum of these zeros and ones over all nodes is 1 if any node has made the request.</summary>
    public double[] ToMaxima() => [Cancel ? 1 : 0, OutOfTime ? 1 : 0, Checkpoint ? 1 : 0];

    /// <summary>Why a fit with these requests and costs must stop, or null if it may go on.</summary>
    public StopReason? ReachedLimit(double passes, long rounds, TrainingOptions options)
    {
        if (Cancel)
        {
            return StopReason.Cancelled;
        }

        if (OutOfTime)
        {
            return StopReason.TimeLimit;
        }

        if (passes >= options.MaxPasses)
        {
            return StopReason.PassLimit;
        }

        return rounds >= options.MaxRounds ? StopReason.RoundLimit : null;
    }

    public static ControlRequests Unpack(Unpacker from) =>
        new(Cancel: from.Flag(), OutOfTime: from.Flag(), Checkpoint: from.Flag());

    public void Pack(Packer to) => to.Flag(Cancel).Flag(OutOfTime).Flag(Checkpoint);
}
