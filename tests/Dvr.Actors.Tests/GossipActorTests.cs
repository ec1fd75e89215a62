using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Dvr.Collectives;
using Dvr.Graphs;
using Dvr.Links;
using Dvr.Nodes;
using Dvr.Simulation;

namespace Dvr.Tests;

/// <summary>The gossip actor of node 1 on a path of three, between two probes.</summary>
public class GossipActorTests : TestKit
{
    private static readonly Graph Path = Topology.Path.Build(3, 1);

    private readonly TestProbe _left;
    private readonly TestProbe _right;
    private readonly IActorRef _gossip;
    private readonly NodeClock _clock = new(1, 10, new(), 1);

    public GossipActorTests()
        : base("akka.test.single-expect-default = 60s")
    {
        _left = CreateTestProbe();
        _right = CreateTestProbe();
        _gossip = Sys.ActorOf(GossipActor.Props(1, [0, 2], new([0, 2])));
        _gossip.Tell(new SetGossipPeers([new(_left), new(_right)]));
    }

    [Fact]
    public void A_round_sends_one_shared_vector_and_starts_at_the_latest_clock()
    {
        _gossip.Tell(new BeginExchange(PolynomialExchange.Plain(Path, 1, 0.25), [4], _clock));
        Assert.Same(
            _left.ExpectMsg<RoundVector>(sent => sent is { From: 1, Round: 0, Vector.Values: [4] }),
            _right.ExpectMsg<RoundVector>()
        );
        var one = Send(0, 0, 8, clock: 3);
        var other = Send(2, 0, 12, clock: 70);
        Assert.Equal([7], ExpectMsg<ExchangeCompleted>().Vector);
        Assert.Equal(80, _clock.Now);
        Assert.True(one.IsFree);
        Assert.True(other.IsFree);
    }

    [Fact]
    public void An_early_vector_waits_for_its_round()
    {
        Send(0, 0, 8);
        Send(0, 1, 100);
        Send(2, 0, 12);
        _gossip.Tell(new BeginExchange(PolynomialExchange.Plain(Path, 1, 0.25), [4], _clock));
        var afterFirstRound = ExpectMsg<ExchangeCompleted>().Vector;
        Assert.Equal([7], afterFirstRound);
        _gossip.Tell(new BeginExchange(PolynomialExchange.Plain(Path, 1, 0.25), afterFirstRound, _clock));
        Send(2, 1, 2);
        Assert.Equal([29], ExpectMsg<ExchangeCompleted>().Vector);
    }

    [Fact]
    public void An_edge_exchange_meets_one_partner_at_a_time_and_takes_the_weighted_mean()
    {
        _gossip.Tell(new BeginExchange(new EdgeExchange(1, [2, EdgeExchange.Idle, 0], [1, 1, 3]), [4], _clock));
        _right.ExpectMsg<RoundVector>(sent => sent is { Round: 0, Vector.Values: [4] });
        Send(2, 0, 8);
        _left.ExpectMsg<RoundVector>(sent => sent is { Round: 2, Vector.Values: [7] });
        Send(0, 2, 1);
        Assert.Equal([4], ExpectMsg<ExchangeCompleted>().Vector);
        Assert.Equal(20, _clock.Now);
        Assert.False(_right.HasMessages);
    }

    [Fact]
    public void A_vector_is_reused_only_when_all_readers_have_released_it_and_then_none_is_allocated()
    {
        var step = PolynomialExchange.Chebyshev(Path, 1, 1, new(1, 3), 3);
        var vector = (double[])[4];
        var usedArrays = new HashSet<double[]>();
        PooledVector? held = null;
        for (var round = 0; round < 30; round++)
        {
            if (round % 3 == 0)
            {
                _gossip.Tell(new BeginExchange(step, vector, _clock));
            }

            var pooled = _left.ExpectMsg<RoundVector>().Vector;
            _right.ExpectMsg<RoundVector>().Vector.Release();
            usedArrays.Add(pooled.Values);
            if (round == 0)
            {
                // The left neighbour never releases its first vector.
                held = pooled;
            }
            else
            {
                pooled.Release();
            }
            Send(0, round, round);
            Send(2, round, 1);
            vector = round % 3 == 2 ? ExpectMsg<ExchangeCompleted>().Vector : vector;
        }

        Assert.Equal([4], held!.Values);
        Assert.Equal(4, usedArrays.Count);
    }

    private PooledVector Send(int from, long round, double value, double clock = 0)
    {
        var pooled = new PooledVector([value]).Retain(1);
        _gossip.Tell(new RoundVector(from, round, clock, pooled));
        return pooled;
    }
}
