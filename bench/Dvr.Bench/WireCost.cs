using System.Diagnostics;
using Akka.Actor;
using Dvr.Cluster;
using Dvr.Collectives;
using Dvr.Commands;
using Dvr.Links;
using Dvr.Nodes;
using Dvr.Results;
using Dvr.Simulation;
using Dvr.Sites;

namespace Dvr.Bench;

/// <summary>
/// A round between two processes over TLS, through a site's own node, gossip and link actors, against two bare actors
/// that swap the same bytes in pieces of several sizes. The four take turns in the same two actor systems.
/// </summary>
internal static class WireCost
{
    private const int Width = 47_236;
    private const int Rounds = 300;
    private const int Turns = 9;

    /// <summary>Zero stands for dvr's own round.</summary>
    private static readonly int[] PieceSizes = [0, 32_000, 65_536, 126_000];

    public static async Task<int> Run()
    {
        using var scratch = new ScratchFolder();
        SiteCertificates.Create(scratch.Folder, ["a", "b"]);
        string[] command =
        [
            "dotnet",
            typeof(WireCost).Assembly.Location,
            "round-peer",
            scratch.Folder,
            .. SiteProcesses.FreePorts(2).Select(port => $"{port}"),
        ];
        var ends = await Task.WhenAll(ToolProcess.Run([.. command, "0"]), ToolProcess.Run([.. command, "1"]));
        Console.Write(ends[0].Output + ends[0].Error + ends[1].Error);
        return ends.Max(end => end.Status);
    }

    public static async Task<int> Peer(string[] arguments)
    {
        var self = arguments[3] == "0" ? 0 : 1;
        var cluster = new ClusterOptions([new("a", $"127.0.0.1:{arguments[1]}"), new("b", $"127.0.0.1:{arguments[2]}")])
        {
            Certificates = arguments[0],
        };
        using var network = BareSite.Network(cluster, self);
        var system = SiteSystem.Start(network);
        var otherPath = new RootActorPath(new SiteAddresses(cluster)[1 - self]) / "user" / AkkaSiteTransport.ActorName;
        var met = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var site = system.ActorOf(Props.Create<Turnstile>(self, met), AkkaSiteTransport.ActorName);
        var times = Array.ConvertAll(PieceSizes, _ => new List<double>());
        using var greeting = new Timer(
            _ => system.ActorSelection(otherPath).Tell(new ResultFragment(Hash: -1, 0), site),
            null,
            0,
            200
        );
        await met.Task;
        for (var turn = 0; turn < Turns * PieceSizes.Length; turn++)
        {
            var done = new TaskCompletionSource<double>(TaskCreationOptions.RunContinuationsAsynchronously);
            var variant = turn % PieceSizes.Length;
            site.Tell(new Turn(turn, PieceSizes[variant], done));
            times[variant].Add(await done.Task);
        }

        var medians = Array.ConvertAll(times, turns => turns.Order().ElementAt(Turns / 2));
        var bareTimes = string.Join(", ", medians[1..].Select(median => $"{median:F2}"));
        var ratio = medians[0] / medians[1..].Min();
        Console.WriteLine($"a round: dvr {medians[0]:F2} ms, bare exchanges {bareTimes} ms: ratio {ratio:F2}");
        await Task.Delay(500);
        return 0;
    }

    private sealed record Turn(int Number, int PieceSize, TaskCompletionSource<double> Done);

    /// <summary>
    /// Passes each message to the end of the turn that it belongs to, and keeps those of a turn that has not begun.
    /// </summary>
    private sealed class Turnstile(int self, TaskCompletionSource met) : ActorBase
    {
        private readonly List<IActorRef> _ends = [];
        private readonly List<object> _early = [];
        private IActorRef? _peer;

        protected override bool Receive(object message)
        {
            var number = (message as Frame)?.Attempt ?? (message as ResultFragment)?.Hash;
            if (message is Turn turn)
            {
                _ends.Add(Context.ActorOf(Props.Create<End>(self, turn, _peer)));
                var waiting = _early.ToList();
                _early.Clear();
                waiting.ForEach(early => Receive(early));
            }
            else if (number < 0)
            {
                _peer = Sender;
                met.TrySetResult();
            }
            else if (number < _ends.Count)
            {
                _ends[(int)number].Tell(message, ActorRefs.NoSender);
            }
            else
            {
                _early.Add(message);
            }

            return true;
        }
    }

    /// <summary>One end. Its clock starts after the first round, when both ends are there.</summary>
    private sealed class End(int self, Turn turn, IActorRef peer) : ActorBase
    {
        private const int Bytes = Width * sizeof(double);

        private readonly ResultFragment[] _pieces =
            turn.PieceSize == 0
                ? []
                :
                [
                    .. new byte[Bytes]
                        .Chunk(turn.PieceSize)
                        .Select(piece => new ResultFragment(turn.Number, 0, Bytes, piece)),
                ];
        private readonly Stopwatch _clock = new();
        private IActorRef? _attempt;
        private long _received;
        private int _sent;

        protected override void PreStart()
        {
            _attempt = turn.PieceSize == 0 ? StartAttempt(Context.Parent) : null;
            SendBareRounds();
        }

        protected override bool Receive(object message)
        {
            _attempt?.Tell(message, ActorRefs.NoSender);
            _received += (message as ResultFragment)?.Bytes.Length ?? 0;
            SendBareRounds();
            return true;
        }

        private IActorRef StartAttempt(IActorRef site)
        {
            var node = new NodeSpec(self, Topology.Path.Build(2, 1), 1, Gossip);
            var heartbeat = TimeSpan.FromMilliseconds(50);
            return Context.ActorOf(
                AttemptActor.Props(turn.Number, node, (_, frame) => peer.Tell(frame, site), heartbeat)
            );
        }

        /// <summary>A round is sent once all bytes of the round before have arrived.</summary>
        private void SendBareRounds()
        {
            while (turn.PieceSize > 0 && _received >= (long)_sent * Bytes && _sent <= Rounds + 1)
            {
                if (!Lap(_sent))
                {
                    Array.ForEach(_pieces, piece => peer.Tell(piece, Context.Parent));
                }

                _sent++;
            }
        }

        private bool Lap(int round)
        {
            if (round == 1)
            {
                _clock.Start();
            }

            return round > Rounds && turn.Done.TrySetResult(_clock.Elapsed.TotalMilliseconds / Rounds);
        }

        private async Routine<object> Gossip(ICommunicator communicator)
        {
            var exchange = PolynomialExchange.Plain(Topology.Path.Build(2, 1), self, 0.5);
            var vector = new double[Width];
            var clock = new NodeClock(self, 1, new(), 1);
            for (var round = 0; !Lap(round); round++)
            {
                vector = await communicator.RunExchange(exchange, vector, clock);
            }

            return await new Routine<RunOutcome>();
        }
    }
}
