using Akka.Actor;
using Dvr.Collectives;
using Dvr.Simulation;

namespace Dvr.Nodes;

/// <summary>From the node: where to send vectors, in the order of its neighbours.</summary>
internal sealed record SetGossipPeers(IActorRef[] Peers);

/// <summary>
/// From the node: run this exchange. Until it is answered, only the gossip actor touches the vector and the clock.
/// </summary>
internal sealed record BeginExchange(Exchange Exchange, double[] Vector, NodeClock Clock);

/// <summary>To the node: the vector that the exchange ended with.</summary>
internal sealed record ExchangeCompleted(double[] Vector);
