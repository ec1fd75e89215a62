using Akka.Actor;
using Dvr.Network;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>
/// Decides which packets from another site reach Akka. Several of Akka's serializers create an object of whatever type
/// the sender names, so only the few kinds of message that a cluster needs are let through.
/// </summary>
/// <param name="peer">The address of the site that the connection is with.</param>
internal sealed class InboundRules(Address peer)
{
    private static readonly HashSet<string> ClusterManifests =
    [
        "Akka.Cluster.InternalClusterAction+Join, Akka.Cluster",
        "Akka.Cluster.InternalClusterAction+Welcome, Akka.Cluster",
        "Akka.Cluster.GossipStatus, Akka.Cluster",
        "Akka.Cluster.GossipEnvelope, Akka.Cluster",
        "Akka.Cluster.ClusterHeartbeatSender+Heartbeat, Akka.Cluster",
        "Akka.Cluster.ClusterHeartbeatSender+HeartbeatRsp, Akka.Cluster",
        "HB",
        "HBR",
    ];

    private readonly string _ownActors = $"{peer}/";

    public bool Admits(AkkaPacket packet)
    {
        if (packet.Handshake is var (host, port, _))
        {
            return port == peer.Port && host.Equals(peer.Host, StringComparison.OrdinalIgnoreCase);
        }

        var isFromPeer = packet.Sender.StartsWith(_ownActors, StringComparison.Ordinal);
        return packet.Serializer switch
        {
            null => true,
            WireFormat.SerializerId => isFromPeer,
            AkkaPacket.ClusterSerializer => ClusterManifests.Contains(packet.Manifest)
                && (isFromPeer || packet.Sender.Length == 0),
            _ => false,
        };
    }
}
