using Dvr.Analyses;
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
        Site site,
        Func<Partition> load,
        AuditLog? audit,
        ILoggerFactory? loggerFactory
    )
    {
        using var network = new SiteNetwork(site, audit);
        if (network.OwnCertificateError is { } error)
        {
            await network.ShowCertificate().ConfigureAwait(false);
            throw error;
        }

        var options = site.Node.Options;
        var loading = Task.Run(() => Load(load, options));
        while (
            await RunIncarnation(site, network, loading, audit, loggerFactory).ConfigureAwait(false) == SiteExit.Rejoin
        )
        {
            site.Control.Log?.NewIncarnation();
        }

        return SiteConclusion.Of(site);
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
        Site site,
        SiteNetwork network,
        Task<Partition> loading,
        AuditLog? audit,
        ILoggerFactory? loggerFactory
    )
    {
        var system = SiteSystem.Start(network, loggerFactory);
        var exit = SiteActor.Run(system, site, loading);
        var ended = await Task.WhenAny(exit, audit?.Failure ?? (Task)exit).ConfigureAwait(false);
        await system.Terminate().ConfigureAwait(false);

        // A site that may send nothing cannot tell the others, so to them it has crashed.
        return ended == exit ? await exit.ConfigureAwait(false) : throw await audit!.Failure.ConfigureAwait(false);
    }
}
