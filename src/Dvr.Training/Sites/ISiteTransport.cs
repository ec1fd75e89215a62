using Dvr.Links;

namespace Dvr.Sites;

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
