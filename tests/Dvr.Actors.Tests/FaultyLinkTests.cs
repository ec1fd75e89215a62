using Akka.Actor;
using Dvr.Cluster;
using Dvr.Federations;
using Dvr.Links;
using Dvr.Nodes;
using Dvr.Results;
using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>Sites' attempts in one process, with every frame serialized and sent over a wire that misbehaves.</summary>
public class FaultyLinkTests
{
    [Theory]
    [InlineData(TrainingMode.Sync, 0.1, 0, 0, 0)]
    [InlineData(TrainingMode.Sync, 0, 0.3, 0.3, 0)]
    [InlineData(TrainingMode.Sync, 0, 0, 0, 60)]
    [InlineData(TrainingMode.EdgeAsync, 0.05, 0.2, 0.2, 60)]
    public async Task Dropped_repeated_delayed_and_stale_frames_and_a_cut_give_the_same_bits(
        TrainingMode mode,
        double drop,
        double repeat,
        double delay,
        int cut
    )
    {
        using var scratch = new ScratchFolder();
        var files = scratch.GenerateParts(3, new(Rows: 300, Features: 60_000, Entries: 150));
        var data = Array.ConvertAll(files, file => Dataset.Load(file));
        var options = new TrainingOptions
        {
            Mode = mode,
            Tau = 1e4,
            MaxPasses = 8,
        };
        var nodes = LocalRun.CreateContexts(data, options, new RunControl(options, null, default));
        var faults = new WireFaults(drop, repeat, delay, cut);
        var ended = new TaskCompletionSource<RunOutcome[]>(TaskCreationOptions.RunContinuationsAsynchronously);

        var wire = Tool.System.ActorOf(Props.Create<FaultyWire>(Array.ConvertAll(nodes, NodeSpec.For), faults, ended));
        var outcomes = await ended.Task.WaitAsync(ToolProcess.Timeout);
        Tool.System.Stop(wire);

        var expected = LockstepNetwork.Train(data, options).Model.Vectors[0];
        Assert.InRange(expected.Length * sizeof(double), 2 * Frame.MaxFragmentBytes, int.MaxValue);
        Assert.All(outcomes, outcome => Assert.Equal(expected, outcome.Fits[0].Best.Weights));
        Assert.InRange(faults.Count, 10, int.MaxValue);
    }

    /// <summary>The probability of each fault, and how many frames in a row are lost after the first hundred.</summary>
    private sealed record WireFaults(double Drop, double Repeat, double Delay, int Cut)
    {
        public int Count { get; set; }
    }

    private sealed record Packet(int To, byte[] Bytes)
    {
        public Frame ReadFrame() => (Frame)WireFormat.Read(Bytes, "F");
    }

    private sealed class FaultyWire(NodeSpec[] specs, WireFaults faults, TaskCompletionSource<RunOutcome[]> ended)
        : ActorBase
    {
        private const long Attempt = 7;

        private readonly Random _random = new(1);
        private readonly List<Packet> _delayed = [];
        private readonly List<RunOutcome> _outcomes = [];
        private IActorRef[] _sites = [];
        private int _frameCount;

        protected override void PreStart()
        {
            var self = Self;
            var tick = TimeSpan.FromMilliseconds(10);
            _sites = Array.ConvertAll(specs, spec => Context.ActorOf(AttemptActor.Props(Attempt, spec, Send, tick)));

            void Send(int to, Frame frame) => self.Tell(new Packet(to, WireFormat.Write(frame)));
        }

        protected override SupervisorStrategy SupervisorStrategy() =>
            Supervision.StopAndReport(error => ended.TrySetException(error));

        protected override bool Receive(object message)
        {
            if (message is NodeFinished finished)
            {
                _outcomes.Add((RunOutcome)finished.Outcome);
                return _outcomes.Count < specs.Length || ended.TrySetResult([.. _outcomes]);
            }

            _frameCount++;
            var isCut = _frameCount > 100 && _frameCount <= 100 + faults.Cut;
            if (!Happens(isCut ? 1 : faults.Drop))
            {
                Carry((Packet)message);
            }

            return true;
        }

        private void Carry(Packet packet)
        {
            // An earlier attempt may have left a frame on the wire with the same numbers and other content.
            var frame = packet.ReadFrame();
            var zeros = new Fragment(new byte[frame.Fragment.Bytes.Length]);
            _sites[packet.To].Tell(frame with { Attempt = Attempt - 1, Fragment = zeros });

            _delayed.AddRange(Enumerable.Repeat(packet, Happens(faults.Repeat) ? 2 : 1));
            while (_delayed.Count > 0 && !Happens(faults.Delay))
            {
                var next = _random.Next(_delayed.Count);
                _sites[_delayed[next].To].Tell(_delayed[next].ReadFrame());
                _delayed.RemoveAt(next);
            }
        }

        private bool Happens(double probability)
        {
            var happens = _random.NextDouble() < probability;
            faults.Count += happens ? 1 : 0;
            return happens;
        }
    }
}
