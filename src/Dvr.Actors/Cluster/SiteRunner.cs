using Dvr.Disclosure;
using Dvr.Network;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Sites;
using Microsoft.Extensions.Logging;

namespace Dvr.Cluster;

/// <summary>
/// Runs a site from start to end, and owns its actor systems. Akka never lets a removed member back in, so a site that
/// finds itself outside the cluster starts a new actor system and goes on there.
/// </summary>
internal static class SiteRunner
{
    public static async Task<TrainingResult> Run(
        SiteRun run,
        Func<Partition> load,
        AuditLog? audit,
        ILoggerFactory? loggerFactory
    )
    {
        using var network = new SiteNetwork(run.Peers, audit);
        if (network.OwnCertificateError is { } error)
        {
            await network.ShowCertificate().ConfigureAwait(false);
            throw error;
        }

        var options = run.Options;
        var loading = Task.Run(() => Load(load, options));
        while (
            await RunIncarnation(run, network, loading, audit, loggerFactory).ConfigureAwait(false) == SiteExit.Rejoin
        )
        {
            run.Control.Log?.NewIncarnation();
        }

        return SiteConclusion.Of(run);
    }

    private static Partition Load(Func<Partition> load, TrainingOptions options)
    {
        var partition = load();
        RunPreparation.RequireRowActors(partition.Rows.Length, options);

        // The digest takes a pass over the data. It is computed here, where it cannot hold up a heartbeat.
        _ = partition.Data.Digest;
        return partition;
    }

    private static async Task<SiteExit> RunIncarnation(
        SiteRun run,
        SiteNetwork network,
        Task<Partition> loading,
        AuditLog? audit,
        ILoggerFactory? loggerFactory
    )
    {
        var system = SiteSystem.Start(network, loggerFactory);
        var exit = SiteActor.Run(system, run, loading);
        var ended = await Task.WhenAny(exit, audit?.Failure ?? (Task)exit).ConfigureAwait(false);
        await system.Terminate().ConfigureAwait(false);

        // A site that may send nothing cannot tell the others, so to them it has crashed.
        return ended == exit ? await exit.ConfigureAwait(false) : throw await audit!.Failure.ConfigureAwait(false);
    }
}
