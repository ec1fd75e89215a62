using Dvr.Federations;
using Dvr.Links;

namespace Dvr.Sites;

/// <summary>Why one incarnation of a site ends.</summary>
internal enum SiteExit
{
    /// <summary>The site has nothing more to do.</summary>
    Done,

    /// <summary>The site must rejoin the cluster as a new incarnation.</summary>
    Rejoin,
}

/// <summary>
/// Runs the work that the protocol asks for. It reports back later, through the protocol's own methods.
/// </summary>
internal interface ISiteHost
{
    /// <summary>Runs a node's program, which reaches its neighbours through <paramref name="sendToNode"/>.</summary>
    void StartAttempt(long attempt, NodeContext node, Action<int, Frame> sendToNode);

    /// <summary>Stops the running attempt, and reports when its node can no longer write anything.</summary>
    void StopAttempt();

    /// <summary>
    /// Runs <paramref name="store"/> without holding up the heartbeats, and reports when it has ended.
    /// </summary>
    void StoreInBackground(Action store);

    void Exit(SiteExit reason);
}
