using Dvr.Packing;

namespace Dvr.Sites;

/// <summary>Builds this site's status, and sends it to all other sites.</summary>
internal sealed class StatusBroadcaster(
    SiteRun run,
    AttemptCoordinator coordinator,
    IClusterMembership membership,
    ISiteTransport transport
)
{
    private static readonly TimeSpan RepeatInterval = TimeSpan.FromMilliseconds(500);

    private TimeSpan _lastSentAt;
    private ReadOnlyMemory<byte> _lastContent;
    private long _sequence;

    /// <summary>Sends the status if it has changed, or has not been sent for a while.</summary>
    public void Broadcast()
    {
        var status = CurrentStatus();
        var content = Packer.ToBytes(status);
        var isRepeatDue = run.Lifecycle.Now - _lastSentAt >= RepeatInterval;
        if (!isRepeatDue && content.Span.SequenceEqual(_lastContent.Span))
        {
            return;
        }

        // The two counters change all the time, so they are added only after the comparison.
        _lastContent = content;
        _lastSentAt = run.Lifecycle.Now;
        _sequence++;
        transport.Broadcast(status with { Sequence = _sequence, BytesSent = run.Peers.Traffic.BytesSent });
    }

    private SiteStatus CurrentStatus()
    {
        var lifecycle = run.Lifecycle;
        var status = new SiteStatus(
            run.Peers.View.OwnName,
            lifecycle.Settings,
            membership.Incarnation,
            run.Peers.View.Roster
        )
        {
            Stage = lifecycle.Stage,
            Members = membership.Members,
            DataDigest = run.DataDigest,
            ResultHash = lifecycle.ResultHash,
            Fault = lifecycle.Fault,
            Unreached = lifecycle.AbsentSites,
            IsCancelled = run.Control.IsCancelled,
            IsResultReused = lifecycle.IsResultReused,
        };
        return coordinator.AddTo(status);
    }
}
