using Dvr.Wire;

namespace Dvr.Tests;

/// <summary>Sites' attempts in one process, with every frame serialized and sent over a wire that misbehaves.</summary>
public class FaultyLinkTests
{
    [Theory]
    [InlineData(TrainingMode.Sync, 0.1, 0, 0, 0)]
    [InlineData(TrainingMode.Sync, 0, 0.3, 0.3, 0)]
    [InlineData(TrainingMode.Sync, 0, 0, 0, 60)]
    [InlineData(TrainingMode.EdgeAsync, 0.05, 0.2, 0.2, 60)]
    public async Task Dropped_repeated_delayed_and_stale_frames_and_a_cut_give_the_same_bits(TrainingMode mode, double drop, double repeat,
        double delay, int cut)
    {
        using var scratch = new Scratch();
        var data = Array.ConvertAll(scratch.GenerateParts(3, new(300, 60_000, 150)), file => Dataset.Load(file));
        var options = new TrainingOptions { Mode = mode, Tau = 1e4, MaxPasses = 8 };
        var specs = Array.ConvertAll(LocalRun.Assign(data, options, new(options, null, default)), node => node.Spec);
        var (wire, ended) = (new Faults(drop, repeat, delay, cut), new TaskCompletionSource<Outcome[]>(TaskCreationOptions.RunContinuationsAsynchronously));
        var relay = Tool.System.ActorOf(Props.Create<Relay>(specs, wire, ended));
        var outcomes = await ended.Task.WaitAsync(ToolProcess.Patience);
        Tool.System.Stop(relay);

        var expected = LockstepNetwork.Train(data, options).Model.Vectors[0];
        Assert.InRange(expected.Length * sizeof(double), 2 * Frame.PieceBytes, int.MaxValue);
        Assert.All(outcomes, outcome => Assert.Equal(expected, outcome.Fits[0].Best.Weights));
        Assert.InRange(wire.Count, 10, int.MaxValue);
    }

    [Fact]
    public void A_long_letter_keeps_to_the_window_and_its_vector_is_held_until_it_is_acknowledged()
    {
        var (toB, toA, delivered) = (new Queue<Frame>(), new Queue<Frame>(), new List<object>());
        var (a, b) = (new Link(1, 0, toB.Enqueue, delivered.Add), new Link(1, 1, toA.Enqueue, delivered.Add));
        var loan = new Loan([.. Enumerable.Range(0, 3_000_000).Select(k => (double)k)]).Share(1);
        a.Post(new RoundVector(0, 5, 2.5, loan));
        while (delivered.Count == 0)
        {
            Assert.InRange(toB.Count, 1, Link.Window);
            Assert.False(loan.IsFree);
            b.Accept(toB.Dequeue());
            while (toA.TryDequeue(out var answer))
            {
                a.Accept(answer);
            }
        }

        b.Tick();
        a.Accept(toA.Dequeue());
        var received = Assert.IsType<RoundVector>(Assert.Single(delivered));
        Assert.Equal((5, 2.5, true), (received.Round, received.Clock, loan.IsFree));
        Assert.True(loan.Values.SequenceEqual(received.Loan.Values));
    }

    private sealed record Faults(double Drop, double Repeat, double Delay, int Cut)
    {
        public int Count { get; set; }
    }

    private sealed class Relay(NodeSpec[] specs, Faults faults, TaskCompletionSource<Outcome[]> ended) : ActorBase
    {
        private const long Attempt = 7;

        private readonly Random _random = new(1);
        private readonly List<(int To, byte[] Bytes)> _held = [];
        private readonly List<Outcome> _outcomes = [];
        private IActorRef[] _sites = [];
        private int _frames;

        protected override void PreStart()
        {
            var self = Self;
            _sites = Array.ConvertAll(specs, spec =>
                Context.ActorOf(AttemptActor.Props(Attempt, spec, (to, frame) => self.Tell((to, WireSerializer.Write(frame))), TimeSpan.FromMilliseconds(10))));
        }

        protected override SupervisorStrategy SupervisorStrategy() => Nodes.Faults.Report(error => ended.TrySetException(error));

        protected override bool Receive(object message)
        {
            if (message is Finished finished)
            {
                _outcomes.Add(finished.Outcome);
                return _outcomes.Count < specs.Length || ended.TrySetResult([.. _outcomes]);
            }

            var (to, bytes) = ((int, byte[]))message;
            if (Happens(++_frames is > 100 and var frame && frame <= 100 + faults.Cut ? 1 : faults.Drop))
            {
                return true;
            }

            // What an earlier attempt left on the wire: the same numbers with other content.
            var stale = (Frame)WireSerializer.Read(bytes, "F");
            _sites[to].Tell(stale with { Attempt = Attempt - 1, Piece = new(new byte[stale.Piece.Bytes.Length]) });
            _held.AddRange(Enumerable.Repeat((to, bytes), Happens(faults.Repeat) ? 2 : 1));
            while (_held.Count > 0 && !Happens(faults.Delay))
            {
                var next = _random.Next(_held.Count);
                _sites[_held[next].To].Tell(WireSerializer.Read(_held[next].Bytes, "F"));
                _held.RemoveAt(next);
            }

            return true;
        }

        private bool Happens(double chance)
        {
            var happens = _random.NextDouble() < chance;
            faults.Count += happens ? 1 : 0;
            return happens;
        }
    }
}
