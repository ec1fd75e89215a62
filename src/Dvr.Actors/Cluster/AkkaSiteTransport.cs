using Akka.Actor;
using Dvr.Links;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>Carries a site's messages over Akka.Remote.</summary>
/// <param name="context">The context of the site's actor.</param>
/// <param name="cluster">The sites' addresses.</param>
/// <param name="self">This site's number.</param>
internal sealed class AkkaSiteTransport(IActorContext context, ClusterOptions cluster, int self) : ISiteTransport
{
    /// <summary>Every site's actor has this name, so that the others can find it.</summary>
    public const string ActorName = "site";

    private readonly SiteAddresses _addresses = new(cluster);

    /// <summary>
    /// The site that the present message is from, or −1. The transport has checked its sender's address.
    /// </summary>
    public int CurrentSite => _addresses.Find(context.Sender.Path.Address);

    public void Broadcast(SiteStatus status)
    {
        for (var site = 0; site < cluster.Sites.Count; site++)
        {
            if (site != self)
            {
                var path = new RootActorPath(_addresses[site]) / "user" / ActorName;
                context.ActorSelection(path).Tell(status, context.Self);
            }
        }
    }

    /// <summary>The sender of the message that the site's actor is handling now.</summary>
    public IPeer CurrentSender() => new ActorPeer(context.Sender, context.Self);

    private sealed class ActorPeer(IActorRef target, IActorRef replyTo) : IPeer
    {
        public void Send(IWireMessage message) => target.Tell(message, replyTo);
    }
}
