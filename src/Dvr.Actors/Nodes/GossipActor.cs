using Akka.Actor;
using Dvr.Collectives;
using Dvr.Links;
using Dvr.Simulation;

namespace Dvr.Nodes;

/// <summary>
/// Runs one node's exchanges with its neighbours. It waits only for the partners of the present round. A vector that
/// arrives early is kept until its round.
/// </summary>
internal sealed class GossipActor(int node, int[] neighbours, GossipInbox inbox) : ActorBase
{
    private readonly VectorPool _pool = new();

    // These three hold what the partners of the present round have sent. They are reused, so a round allocates no
    // array.
    private readonly RoundVector[] _received = new RoundVector[neighbours.Length];
    private readonly double[][] _terms = new double[neighbours.Length + 2][];
    private readonly double[] _partnerClocks = new double[neighbours.Length];

    private GossipPeer[] _peers = [];
    private RunningExchange? _running;

    /// <summary>The present round, counted over all exchanges.</summary>
    private long _round;

    public static Props Props(int node, int[] neighbours, GossipInbox inbox) =>
        Akka.Actor.Props.Create<GossipActor>(node, neighbours, inbox);

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case RoundVector vector:
                inbox.Add(vector);
                break;
            case RoundIsComplete:
                break;
            case BeginExchange begin:
                _running = new(begin, _pool.Adopt(begin.Vector), Sender);
                break;
            case SetGossipPeers peers:
                _peers = peers.Peers;
                break;
            default:
                return false;
        }

        if (_running is { } running)
        {
            RunAvailableRounds(running);
        }

        return true;
    }

    private int PositionOf(int neighbour) => neighbours.AsSpan().IndexOf(neighbour);

    private void RunAvailableRounds(RunningExchange running)
    {
        while (running.Round < running.Exchange.Rounds)
        {
            var partners = running.Exchange.Partners(running.Round);
            if (!running.HasSent)
            {
                SendToPartners(running, partners);
            }

            if (!inbox.TryTake(_round, partners, _received))
            {
                return;
            }

            CompleteRound(running, partners);
        }

        _running = null;
        running.Requester.Tell(new ExchangeCompleted(_pool.Detach(running.Current)), Self);
    }

    private void SendToPartners(RunningExchange running, ReadOnlySpan<int> partners)
    {
        var message = new RoundVector(node, _round, running.Clock.Now, running.Current.Retain(partners.Length));
        foreach (var partner in partners)
        {
            _peers[PositionOf(partner)].Send(message);
        }

        running.HasSent = true;
    }

    private void CompleteRound(RunningExchange running, ReadOnlySpan<int> partners)
    {
        for (var k = 0; k < partners.Length; k++)
        {
            _terms[k] = _received[k].Vector.Values;
            _partnerClocks[k] = _received[k].Clock;
        }

        running.Clock.Communicate(partners, _partnerClocks);
        if (!partners.IsEmpty)
        {
            Combine(running);
        }

        // These are released before the next vector is sent. A neighbour that gets that vector can then reuse its own.
        for (var k = 0; k < partners.Length; k++)
        {
            _received[k].Vector.Release();
        }

        _round++;
        running.Round++;
        running.HasSent = false;
    }

    private void Combine(RunningExchange running)
    {
        var exchange = running.Exchange;
        var first = running.First;
        var previous = running.Previous;
        var current = running.Current;
        var isLastRound = running.Round == exchange.Rounds - 1;

        // A vector that this round reads for the last time is released now, so that the result may overwrite it.
        PooledVector? reusable = null;
        if (exchange.ReadsEarlierVectors && previous != first)
        {
            previous.Release();
            reusable = previous;
        }

        if (exchange.ReadsEarlierVectors && isLastRound)
        {
            first.Release();
            reusable = first;
        }

        var next = _pool.Take(current.Values.Length, reusable);
        exchange.Combine(running.Round, first.Values, previous.Values, current.Values, _terms, next.Values);
        if (!exchange.ReadsEarlierVectors || isLastRound)
        {
            current.Release();
        }

        running.Previous = current;
        running.Current = next;
    }

    private sealed class RunningExchange(BeginExchange request, PooledVector first, IActorRef requester)
    {
        public Exchange Exchange => request.Exchange;

        public NodeClock Clock => request.Clock;

        public IActorRef Requester => requester;

        public PooledVector First { get; } = first;

        public PooledVector Previous { get; set; } = first;

        public PooledVector Current { get; set; } = first;

        /// <summary>The present round, counted within this exchange.</summary>
        public int Round { get; set; }

        public bool HasSent { get; set; }
    }
}

/// <summary>From the node: where to send vectors, in the order of its neighbours.</summary>
internal sealed record SetGossipPeers(GossipPeer[] Peers);

/// <summary>The way to a neighbour.</summary>
/// <param name="Actor">Its gossip actor, or the link to its site.</param>
/// <param name="Inbox">Its inbox, if it is in this process.</param>
internal readonly record struct GossipPeer(IActorRef Actor, GossipInbox? Inbox = null)
{
    public void Send(RoundVector vector)
    {
        if (Inbox is null)
        {
            Actor.Tell(vector, ActorRefs.NoSender);
        }
        else if (Inbox.Add(vector))
        {
            Actor.Tell(RoundIsComplete.Instance, ActorRefs.NoSender);
        }
    }
}

/// <summary>From a neighbour: the inbox now has all vectors of the present round.</summary>
internal sealed record RoundIsComplete
{
    public static RoundIsComplete Instance { get; } = new();
}

/// <summary>
/// From the node: run this exchange. Until it is answered, only the gossip actor touches the vector and the clock.
/// </summary>
internal sealed record BeginExchange(Exchange Exchange, double[] Vector, NodeClock Clock);

/// <summary>To the node: the vector that the exchange ended with.</summary>
internal sealed record ExchangeCompleted(double[] Vector);
