using Akka.Actor;
using Dvr.Cluster;
using Dvr.Disclosure;
using Dvr.Federations;
using Dvr.Network;
using Dvr.Results;
using Dvr.Sites;
using Microsoft.Extensions.Logging;

namespace Dvr.Standing;

/// <summary>Keeps a standing site up until it is stopped, and owns its network and its actor system.</summary>
internal static class StandingRunner
{
    /// <summary>No more analysts' connections than this are served at once.</summary>
    private const int MaxSessions = 64;

    /// <summary>
    /// The sites meet only for an analysis, and its analyst notices one that has gone. So they need no membership with
    /// its gossip, and little else while they are idle.
    /// </summary>
    private const string Config = """

        akka.actor.provider = remote
        akka.remote.transport-failure-detector.heartbeat-interval = 2s
        """;

    /// <summary>After so long without an analyst, the tables leave the memory.</summary>
    private static readonly TimeSpan TimeToRest = TimeSpan.FromMinutes(10);

    /// <exception cref="InputException">The site's certificate or its audit file cannot be used.</exception>
    /// <exception cref="TrainingException">It cannot listen, or can no longer write its audit file.</exception>
    public static async Task Run(
        SitePeers peers,
        StandingSite site,
        string auditFile,
        ILoggerFactory? loggerFactory,
        CancellationToken stop
    )
    {
        var reductions = new ReductionRegistry();
        using var audit = new AuditLog(auditFile, reductions);

        // An idle site makes no calls that could fail, so it tells its operator whether it reaches the relay.
        using var network = new SiteNetwork(peers, audit, onRelayChange: peers.Notify);
        if (network.OwnCertificateError is { } error)
        {
            throw error;
        }

        // An analyst can call as soon as the system listens, which is before the actor exists.
        var actor = new TaskCompletionSource<IActorRef>(TaskCreationOptions.RunContinuationsAsynchronously);
        var sessions = 0;
        await using var resting = new Timer(_ => Rest());
        network.OnAnalystCalled = (connection, firstPacket) => _ = Serve(connection, firstPacket);
        var system = SiteSystem.Start(network, loggerFactory, Config);
        actor.SetResult(StandingActor.Start(system, peers, reductions, loggerFactory?.CreateLogger(RunLog.Category)));
        peers.Notify($"serving as {peers.View.OwnName}.");
        await Task.WhenAny(audit.Failure, Task.Delay(Timeout.Infinite, stop)).ConfigureAwait(false);
        await system.Terminate().ConfigureAwait(false);
        if (audit.Failure.IsCompleted)
        {
            throw await audit.Failure.ConfigureAwait(false);
        }

        async Task Serve(Connection connection, byte[] firstPacket)
        {
            var isAdmitted = Interlocked.Increment(ref sessions) <= MaxSessions;
            try
            {
                await (
                    isAdmitted
                        ? new AnalystSession(connection, peers, site, await actor.Task).Run(firstPacket, stop)
                        : connection.Refuse(ConnectionFailureKind.TooManyConnections)
                );
            }
            finally
            {
                Interlocked.Decrement(ref sessions);
                resting.Change(TimeToRest, Timeout.InfiniteTimeSpan);
            }
        }

        void Rest()
        {
            if (Volatile.Read(ref sessions) == 0)
            {
                site.Rest();
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }
        }
    }
}
