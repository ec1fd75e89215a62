using Akka.Actor;
using Dvr.Lifecycle;
using Dvr.Links;
using Dvr.Protocol;

namespace Dvr.Cluster;

/// <summary>Carries a site's messages over Akka.Remote.</summary>
/// <param name="context">The context of the site's actor.</param>
/// <param name="cluster">The sites' addresses.</param>
/// <param name="self">This site's number.</param>
internal sealed class AkkaSiteTransport(IActorContext context, ClusterOptions cluster, int self) : ISiteTransport
{
    /// <summary>Every site's actor has this name, so that the others can find it.</summary>
    public const string ActorName = "site";

    public void Broadcast(SiteStatus status)
    {
        for (var site = 0; site < cluster.Sites.Count; site++)
        {
            if (site != self)
            {
                var path = new RootActorPath(SiteSystem.AddressOf(cluster, site)) / "user" / ActorName;
                context.ActorSelection(path).Tell(status, context.Self);
            }
        }
    }

    /// <summary>The sender of the message that the site's actor is handling now.</summary>
    public IPeer CurrentSender() => new ActorPeer(context.Sender, context.Self);

    private sealed class ActorPeer(IActorRef target, IActorRef replyTo) : IPeer
    {
        /// <summary>
        /// Nobody replies to the sender of a frame, and leaving it out makes the frame cheaper to send.
        /// </summary>
        public void Send(IWireMessage message) => target.Tell(message, message is Frame ? ActorRefs.NoSender : replyTo);
    }
}
