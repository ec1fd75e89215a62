namespace Dvr.Gossip;

/// <summary>Runs a node's exchanges with its neighbours. It waits for the partners of the present round only, and early vectors wait for it.</summary>
internal sealed class GossipActor(int node, int[] neighbours) : ActorBase
{
    private readonly VectorPool _pool = new();

    /// <summary>The vectors from each neighbour, oldest first. A neighbour cannot get more than one round with this node ahead.</summary>
    private readonly Queue<RoundVector>[] _inbox = Array.ConvertAll(neighbours, _ => new Queue<RoundVector>(2));

    private readonly double[][] _terms = new double[neighbours.Length + 2][];
    private readonly double[] _readyAt = new double[neighbours.Length];
    private readonly Loan[] _received = new Loan[neighbours.Length];
    private IActorRef[] _peers = [];
    private Underway? _underway;
    private long _round;

    public static Props Props(int node, int[] neighbours) => Akka.Actor.Props.Create<GossipActor>(node, neighbours);

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case RoundVector vector:
                _inbox[Place(vector.From)].Enqueue(vector);
                break;
            case BeginExchange begin:
                _underway = new(begin, _pool.Adopt(begin.Vector), Sender);
                break;
            case GossipPeers peers:
                _peers = peers.Peers;
                break;
            default:
                return false;
        }

        while (_underway is { } underway && TryRound(underway))
        {
        }

        return true;
    }

    private int Place(int neighbour) => neighbours.AsSpan().IndexOf(neighbour);

    private bool TryRound(Underway underway)
    {
        var (exchange, _, clock) = underway.Request;
        if (underway.Round == exchange.Rounds)
        {
            _underway = null;
            underway.Asker.Tell(new Exchanged(_pool.Detach(underway.Current)), Self);
            return false;
        }

        var partners = exchange.Partners(underway.Round);
        if (underway.Arrived < 0)
        {
            var mine = new RoundVector(node, _round, clock.Now, underway.Current.Share(partners.Length));
            foreach (var partner in partners)
            {
                _peers[Place(partner)].Tell(mine, ActorRefs.NoSender);
            }

            underway.Arrived = 0;
        }

        for (; underway.Arrived < partners.Length; underway.Arrived++)
        {
            if (!_inbox[Place(partners[underway.Arrived])].TryDequeue(out var theirs))
            {
                return false;
            }

            if (theirs.Round != _round)
            {
                throw new InvalidOperationException(Invariant($"Node {theirs.From} sent round {theirs.Round} when node {node} was at round {_round}."));
            }

            (_received[underway.Arrived], _terms[underway.Arrived], _readyAt[underway.Arrived]) = (theirs.Loan, theirs.Loan.Values, theirs.Clock);
        }

        clock.Communicate(partners, _readyAt);
        if (!partners.IsEmpty)
        {
            Combine(underway, exchange);
        }

        // Before the next vector goes out, so that a neighbour who has that one knows its own to be free.
        for (var k = 0; k < partners.Length; k++)
        {
            _received[k].Release();
        }

        (_round, underway.Round, underway.Arrived) = (_round + 1, underway.Round + 1, -1);
        return true;
    }

    private void Combine(Underway underway, Exchange exchange)
    {
        var (first, previous, current) = (underway.First, underway.Previous, underway.Current);
        var last = underway.Round == exchange.Rounds - 1;

        // What this round reads for the last time may be overwritten by it.
        var spent = exchange.LooksBack && previous != first ? previous : null;
        spent?.Release();
        if (exchange.LooksBack && last)
        {
            (spent = first).Release();
        }

        var next = _pool.Take(current.Values.Length, spent);
        exchange.Combine(underway.Round, first.Values, previous.Values, current.Values, _terms, next.Values);
        if (!exchange.LooksBack || last)
        {
            current.Release();
        }

        (underway.Previous, underway.Current) = (current, next);
    }

    private sealed class Underway(BeginExchange request, Loan first, IActorRef asker)
    {
        public BeginExchange Request => request;

        public IActorRef Asker => asker;

        public Loan First { get; } = first;

        public Loan Previous { get; set; } = first;

        public Loan Current { get; set; } = first;

        public int Round { get; set; }

        /// <summary>How many of the round's partners have been heard, or −1 before this node has sent its own vector.</summary>
        public int Arrived { get; set; } = -1;
    }
}
