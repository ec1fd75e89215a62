using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;

namespace Dvr.Cluster;

/// <summary>The actor system of one site: remoting, mutual TLS, and Akka.Cluster tuned to form quickly and never to remove a member itself.</summary>
internal static class SiteSystem
{
    public const string Name = "dvr";

    /// <summary>Threads of their own, so that a long pass cannot silence a site.</summary>
    public const string ControlDispatcher = "akka.actor.internal-dispatcher";

    /// <summary>How often a site speaks. Each speaks to all, so more sites speak less often.</summary>
    public static TimeSpan Beat(ClusterOptions cluster) => TimeSpan.FromMilliseconds(Math.Clamp(15 * cluster.Sites.Count, 100, 1000));

    public static Address AddressOf(ClusterOptions cluster, int site)
    {
        var (host, port) = ClusterOptions.Parse(cluster.Sites[site].Address);
        return new(cluster.Certificates is null ? "akka.tcp" : "akka.ssl.tcp", Name, host, port);
    }

    public static ActorSystem Start(ClusterOptions cluster, int site)
    {
        var (name, address, bind) = cluster.Sites[site];
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(ConfigurationFactory.ParseString(LocalSystem.Silent + Settings(cluster, site))));
        if (cluster.Certificates is { } folder)
        {
            var authority = SiteCertificates.Load(folder, SiteCertificates.Authority, withKey: false);
            var own = SiteCertificates.Load(folder, name, withKey: true);
            setup = SiteCertificates.IsTrusted(own, authority)
                ? setup.And(new DotNettySslSetup(own, false, true, (peer, _, _, _, _) => SiteCertificates.IsTrusted(peer, authority)))
                : throw new InputException(folder, 0,
                    $"{name}.pem is out of date, or not signed by this ca.pem; copy both from the folder that dvr certs made.");
        }

        try
        {
            // Akka shuts down when a TLS handshake that it began fails, which a peer that dies or a stranger on its port would cause.
            var system = ActorSystem.Create(Name, setup);
            CoordinatedShutdown.Get(system).AddTask(
                CoordinatedShutdown.PhaseBeforeServiceUnbind, "stay-up", () =>
                    Task.FromException<Akka.Done>(new InvalidOperationException("A site ends only when its council says so.")));
            return system;
        }
        catch (Exception error) when (error is AggregateException or AkkaException or System.Net.Sockets.SocketException)
        {
            throw new TrainingException(
                $"site {name} cannot listen on {bind ?? address} ({error.GetBaseException().Message}); free the port, or set bind to an address of this machine.", error);
        }
    }

    private static string Settings(ClusterOptions cluster, int site)
    {
        var (host, port) = ClusterOptions.Parse(cluster.Sites[site].Address);
        var (bindHost, bindPort) = ClusterOptions.Parse(cluster.Sites[site].Bind ?? cluster.Sites[site].Address);
        var beat = (int)Beat(cluster).TotalMilliseconds;
        var pause = (int)Math.Clamp(cluster.LostAfter.TotalMilliseconds / 4, 1000, 10_000);

        // Without enable-ssl, Akka takes the certificates and silently speaks plain text.
        return Invariant($$"""
            akka.coordinated-shutdown.phases.before-service-unbind.recover = off
            akka.actor {
              provider = cluster
              internal-dispatcher { executor = fork-join-executor, fork-join-executor { parallelism-min = 2, parallelism-max = 2 } }
              serializers {
                dvr = "{{TypeName<WireSerializer>()}}"
                json = "{{TypeName<RefusedJson>()}}"
                daemon-create = "{{TypeName<RefusedDeployment>()}}"
              }
              serialization-bindings { "{{TypeName<IWireMessage>()}}" = dvr }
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
              periodic-tasks-initial-delay = {{beat}}ms
              gossip-interval = {{2 * beat}}ms
              leader-actions-interval = {{2 * beat}}ms
              unreachable-nodes-reaper-interval = 250ms
              failure-detector { heartbeat-interval = 500ms, acceptable-heartbeat-pause = {{pause}}ms }
            }
            """);
    }

    private static string TypeName<T>() => $"{typeof(T).FullName}, {typeof(T).Assembly.GetName().Name}";
}
