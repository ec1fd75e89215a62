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

/// <summary>Carries a site's messages. It may lose them, but it never blocks.</summary>
internal interface ISiteTransport
{
    /// <summary>Sends a status to the configured address of every other site.</summary>
    void Broadcast(SiteStatus status);
}

/// <summary>The sender of a message, to which other messages can be sent from any thread.</summary>
internal interface IPeer
{
    void Send(IWireMessage message);
}

/// <summary>Keeps a site in one cluster with the others, and detects which of them can be reached.</summary>
internal interface IClusterMembership
{
    /// <summary>This site's identity in the cluster. It is different after every restart.</summary>
    long Incarnation { get; }

    /// <summary>The incarnations in this site's cluster. It is empty if the site is in none.</summary>
    long[] Members { get; }

    void OnHeardFrom(int site, TimeSpan now);

    bool IsPresent(int site);

    /// <summary>
    /// Joins or repairs the cluster. It returns false if only a new incarnation could be in the right cluster.
    /// </summary>
    bool TryMaintain(TimeSpan now);
}
