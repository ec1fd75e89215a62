using Akka.Actor;
using Dvr.Federations;
using Dvr.Links;
using Dvr.Nodes;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>Runs a site's attempts as children of its actor, and its slow work on the thread pool.</summary>
/// <param name="context">The context of the site's actor, which is told when any of that work ends.</param>
/// <param name="exited">Is completed when this incarnation of the site ends.</param>
internal sealed class AkkaSiteHost(IActorContext context, TaskCompletionSource<SiteExit> exited) : ISiteHost
{
    private static readonly TimeSpan LinkTickInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>The actor of the running attempt, if there is one.</summary>
    public IActorRef? Attempt { get; private set; }

    public void StartAttempt(long attempt, NodeContext node, Action<int, Frame> sendToNode)
    {
        Attempt = context.ActorOf(AttemptActor.Props(attempt, NodeSpec.For(node), sendToNode, LinkTickInterval));
        context.Watch(Attempt);
    }

    public void StopAttempt() => context.Stop(Attempt);

    public void OnAttemptTerminated() => Attempt = null;

    public void StoreInBackground(Action store) =>
        Task.Run(store)
            .PipeTo(context.Self, success: () => new ResultStored(), failure: error => new StoreFailed(error));

    public void Exit(SiteExit reason) => exited.TrySetResult(reason);
}
