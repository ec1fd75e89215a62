using System.Net.Sockets;
using Akka.Actor;
using Akka.Remote.Transport.DotNetty;
using Dvr.Hosting;
using Dvr.Links;
using Dvr.Tls;
using Dvr.Transport;
using Microsoft.Extensions.Logging;

namespace Dvr.Cluster;

/// <summary>
/// Starts the actor system of one site. It has remoting, mutual TLS, and an Akka cluster that forms quickly and never
/// removes a member by itself.
/// </summary>
internal static class SiteSystem
{
    /// <summary>
    /// This dispatcher has threads of its own, so a long pass over the data cannot hold up the heartbeats.
    /// </summary>
    public const string ControlDispatcher = "akka.actor.internal-dispatcher";

    public static Address AddressOf(ClusterOptions cluster, int site)
    {
        var (host, port) = ClusterOptions.ParseAddress(cluster.Sites[site].Address);
        var protocol = cluster.Certificates is null ? "akka.tcp" : "akka.ssl.tcp";
        return new(protocol, SystemSetup.SystemName, host, port);
    }

    public static ActorSystem Start(ClusterOptions cluster, int site, ILoggerFactory? loggerFactory = null)
    {
        var (name, address, bind) = cluster.Sites[site];
        var setup = SystemSetup.Create(Config(cluster, site), loggerFactory);
        if (cluster.Certificates is { } folder)
        {
            setup = setup.And(MutualTls(folder, name));
        }

        try
        {
            var system = ActorSystem.Create(SystemSetup.SystemName, setup);
            PreventShutdownByAkka(system);
            return system;
        }
        catch (Exception error) when (error is AggregateException or AkkaException or SocketException)
        {
            throw new TrainingException(
                $"site {name} cannot listen on {bind ?? address} ({error.GetBaseException().Message}); "
                    + "free the port, or set bind to an address of this machine.",
                error
            );
        }
    }

    private static DotNettySslSetup MutualTls(string folder, string name)
    {
        var files = new TlsFolder(folder);
        var authority = files.Load(ClusterOptions.AuthorityName, withKey: false);
        var own = files.Load(name, withKey: true);
        if (!TlsFolder.IsTrusted(own, authority))
        {
            throw new InputException(
                folder,
                0,
                $"{name}.pem is out of date, or not signed by this ca.pem; "
                    + "copy both from the folder that dvr certs made."
            );
        }

        return new(own, suppressValidation: false, requireMutualAuthentication: true, (peer, _, _, _, _) =>
            TlsFolder.IsTrusted(peer, authority)
        );
    }

    /// <summary>
    /// Akka shuts down when a TLS handshake that it began fails. A peer that dies, or a stranger on the peer's port,
    /// would cause that. A task that fails in the first phase of the shutdown cancels it.
    /// </summary>
    private static void PreventShutdownByAkka(ActorSystem system)
    {
        CoordinatedShutdown.Get(system).AddTask(CoordinatedShutdown.PhaseBeforeServiceUnbind, "stay-up", Refuse);

        static Task<Akka.Done> Refuse() =>
            Task.FromException<Akka.Done>(new InvalidOperationException("Only the site's protocol may end it."));
    }

    private static string Config(ClusterOptions cluster, int site)
    {
        var (_, address, bind) = cluster.Sites[site];
        var (host, port) = ClusterOptions.ParseAddress(address);
        var (bindHost, bindPort) = ClusterOptions.ParseAddress(bind ?? address);
        var heartbeat = (int)cluster.HeartbeatInterval.TotalMilliseconds;
        var pause = (int)Math.Clamp(cluster.LostAfter.TotalMilliseconds / 4, 1000, 10_000);

        // Without enable-ssl, Akka takes the certificates and silently speaks plain text.
        return Invariant(
            $$"""
            akka.coordinated-shutdown.phases.before-service-unbind.recover = off
            akka.actor {
              provider = cluster
              internal-dispatcher {
                executor = fork-join-executor
                fork-join-executor { parallelism-min = 2, parallelism-max = 2 }
              }
              serializers {
                dvr = "{{SystemSetup.TypeName<WireSerializer>()}}"
                json = "{{SystemSetup.TypeName<RefusedJson>()}}"
                daemon-create = "{{SystemSetup.TypeName<RefusedDeployment>()}}"
              }
              serialization-bindings { "{{SystemSetup.TypeName<IWireMessage>()}}" = dvr }
            }
            akka.remote {
              retry-gate-closed-for = 300ms
              flush-wait-on-shutdown = 500ms
              handshake-timeout = 5s
              log-remote-lifecycle-events = off
              transport-failure-detector { heartbeat-interval = 1s, acceptable-heartbeat-pause = {{pause + 4000}}ms }
              dot-netty.tcp {
                hostname = "{{bindHost.Trim('[', ']')}}", port = {{bindPort}}
                public-hostname = "{{host}}", public-port = {{port}}
                enable-ssl = {{(cluster.Certificates is null ? "false" : "true")}}
                connection-timeout = 5s
                send-buffer-size = 0b, receive-buffer-size = 0b
              }
            }
            akka.cluster {
              downing-provider-class = ""
              run-coordinated-shutdown-when-down = off
              retry-unsuccessful-join-after = 1s
              periodic-tasks-initial-delay = {{heartbeat}}ms
              gossip-interval = {{2 * heartbeat}}ms
              leader-actions-interval = {{2 * heartbeat}}ms
              unreachable-nodes-reaper-interval = 250ms
              failure-detector { heartbeat-interval = 500ms, acceptable-heartbeat-pause = {{pause}}ms }
            }
            """
        );
    }
}
