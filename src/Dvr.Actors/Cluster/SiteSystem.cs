using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using Dvr.Links;
using Dvr.Network;
using Dvr.Nodes;
using Dvr.Sites;
using Microsoft.Extensions.Logging;

namespace Dvr.Cluster;

/// <summary>
/// Starts the actor system of one site. It has remoting over the site's network, and an Akka cluster that forms quickly
/// and never removes a member by itself.
/// </summary>
internal static class SiteSystem
{
    /// <summary>
    /// This dispatcher has threads of its own, so a long pass over the data cannot hold up the heartbeats.
    /// </summary>
    public const string ControlDispatcher = "akka.actor.internal-dispatcher";

    public static ActorSystem Start(SiteNetwork network, ILoggerFactory? loggerFactory = null, string moreConfig = "")
    {
        var setup = SystemSetup
            .Create(Config(network.Cluster) + moreConfig, loggerFactory)
            .And(new NetworkSetup(network));
        return ActorSystem.Create(SystemSetup.SystemName, setup);
    }

    private static string Config(ClusterOptions cluster)
    {
        var heartbeat = (int)cluster.HeartbeatInterval.TotalMilliseconds;
        var pause = (int)Math.Clamp(cluster.LostAfter.TotalMilliseconds / 4, 1000, 10_000);

        // Each site sends only on the connections that it has made, so a firewall that is open one way shows at once.
        // The transport closes silent connections itself.
        return Invariant(
            $$"""
            akka.scheduler.tick-duration = 50ms
            akka.actor {
              provider = cluster
              internal-dispatcher {
                executor = fork-join-executor
                fork-join-executor { parallelism-min = 2, parallelism-max = 2 }
              }
              serializers.dvr = "{{SystemSetup.TypeName<WireSerializer>()}}"
              serialization-bindings { "{{SystemSetup.TypeName<IWireMessage>()}}" = dvr }
            }
            akka.remote {
              enabled-transports = ["akka.remote.dvr"]
              dvr { transport-class = "{{SystemSetup.TypeName<SiteTransport>()}}", applied-adapters = [] }
              untrusted-mode = on
              trusted-selection-paths = [
                "/user/{{AkkaSiteTransport.ActorName}}"
                "/system/cluster/core/daemon"
                "/system/cluster/heartbeatReceiver"
              ]
              use-passive-connections = off
              retry-gate-closed-for = 300ms
              flush-wait-on-shutdown = 500ms
              handshake-timeout = 30s
              log-remote-lifecycle-events = off
              transport-failure-detector { heartbeat-interval = 1s, acceptable-heartbeat-pause = 1h }
            }
            akka.cluster {
              downing-provider-class = ""
              run-coordinated-shutdown-when-down = off
              retry-unsuccessful-join-after = 1s
              periodic-tasks-initial-delay = {{heartbeat}}ms
              gossip-interval = {{Math.Max(500, 2 * heartbeat)}}ms
              leader-actions-interval = {{Math.Max(500, 2 * heartbeat)}}ms
              unreachable-nodes-reaper-interval = 500ms
              failure-detector { heartbeat-interval = 500ms, acceptable-heartbeat-pause = {{pause}}ms }
            }
            """
        );
    }
}

/// <summary>Lets Akka send messages between sites in dvr's wire format.</summary>
internal sealed class WireSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    public override int Identifier => WireFormat.SerializerId;

    public override string Manifest(object o) => WireFormat.ManifestOf((IWireMessage)o);

    public override byte[] ToBinary(object obj) => WireFormat.Write((IWireMessage)obj);

    public override object FromBinary(byte[] bytes, string manifest)
    {
        try
        {
            return WireFormat.Read(bytes, manifest);
        }
        catch (InvalidDataException error)
        {
            // Only for this exception does Akka drop the one message and keep the connection.
            throw new SerializationException(error.Message, error);
        }
    }
}
