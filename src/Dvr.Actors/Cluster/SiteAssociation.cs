using Akka.Actor;
using Akka.Remote.Transport;
using Dvr.Network;
using Dvr.Sites;
using Google.Protobuf;
using WireFormat = Dvr.Sites.WireFormat;

namespace Dvr.Cluster;

/// <summary>One connection with another site, as Akka.Remote uses it.</summary>
/// <param name="network">The site's network.</param>
/// <param name="addresses">The addresses of all sites.</param>
/// <param name="site">The other site.</param>
/// <param name="connection">The connection with it.</param>
internal sealed class SiteAssociation(SiteNetwork network, SiteAddresses addresses, int site, Connection connection)
    : AssociationHandle(
        addresses[network.Self].WithProtocol(addresses.Scheme),
        addresses[site].WithProtocol(addresses.Scheme)
    )
{
    private static readonly TimeSpan TimeToFlush = TimeSpan.FromMilliseconds(500);

    private readonly PacketSender _sender = new();
    private readonly InboundRules _rules = new(addresses[site]);
    private readonly TaskCompletionSource _closing = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public int Site => site;

    /// <summary>The incarnation of the site, if it is the caller.</summary>
    public long? CallerIncarnation { get; init; }

    public TimeSpan Silence => connection.Silence;

    /// <summary>
    /// Statuses and Akka's heartbeats overtake the frames of vectors and sums, which keep their own order.
    /// </summary>
    public override bool Write(ByteString payload)
    {
        var isFrame =
            AkkaPacket.Read(payload.Memory) is
            { Serializer: WireFormat.SerializerId, Manifest: WireFormat.FrameManifest };
        return _sender.TrySend(payload.Memory, isUrgent: !isFrame);
    }

    [Obsolete("Akka calls this through the overload that takes a reason.")]
    public override void Disassociate() => Close();

    public void Close() => _closing.TrySetResult();

    /// <summary>Carries packets until either end closes, or the other sends a packet that is not admitted.</summary>
    /// <param name="firstPacket">A packet that has been read already, if any.</param>
    public async Task Run(byte[]? firstPacket)
    {
        var writing = _sender.Run(connection, CancellationToken.None);
        var reading = ReadAll(firstPacket);
        await Task.WhenAny(writing, reading, _closing.Task);
        _sender.Complete();
        await writing.WaitAsync(TimeToFlush).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (
            reading is { IsCompletedSuccessfully: true }
            && writing.IsCompletedSuccessfully
            && await reading is { } fault
        )
        {
            await connection.Refuse(fault);
        }

        connection.Dispose();
        if (ReadHandlerSource.Task.IsCompletedSuccessfully)
        {
            (await ReadHandlerSource.Task).Notify(new Disassociated(DisassociateInfo.Unknown));
        }
    }

    /// <summary>
    /// Returns the fault for which the other site must be refused, or null if the connection has just ended.
    /// </summary>
    private async Task<ConnectionFailureKind?> ReadAll(byte[]? firstPacket)
    {
        var listener = await ReadHandlerSource.Task;
        var hasHandshake = false;
        try
        {
            for (var packet = firstPacket ?? await connection.Read(default); ; packet = await connection.Read(default))
            {
                var content = AkkaPacket.Read(packet);
                if (!_rules.Admits(content))
                {
                    var fault = content.Handshake is null
                        ? ConnectionFailureKind.ForbiddenMessage
                        : ConnectionFailureKind.OtherAddress;
                    network.Reachability.OnFailure(site, new(fault));
                    return fault;
                }

                if (!hasHandshake && firstPacket is null)
                {
                    network.Reachability.OnConnected(site);
                }

                hasHandshake = true;
                listener.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(packet)));
            }
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            // A connection that has worked may end for many reasons, and the next call will find the one that lasts.
            if (error is ConnectionException || error is InvalidDataException && !hasHandshake)
            {
                network.Reachability.OnFailure(site, ConnectionException.Explain(error));
            }

            return null;
        }
    }
}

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
