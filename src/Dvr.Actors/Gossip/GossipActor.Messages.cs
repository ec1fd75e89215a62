namespace Dvr.Gossip;

/// <summary>Where to send vectors, in the order of the node's neighbours.</summary>
internal sealed record GossipPeers(IActorRef[] Peers);

/// <summary>From the node: run this exchange. Until it is answered, the gossip actor alone touches the vector and the clock.</summary>
internal sealed record BeginExchange(Exchange Exchange, double[] Vector, NodeClock Clock);

/// <summary>To the node: the vector that the exchange gave.</summary>
internal sealed record Exchanged(double[] Vector);

/// <summary>Between neighbours: a node's vector for a round, and its simulated time. The receiver must release the loan.</summary>
internal sealed record RoundVector(int From, long Round, double Clock, Loan Loan);
