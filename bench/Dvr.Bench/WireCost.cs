using System.Diagnostics;
using Akka.Actor;
using Dvr.Cluster;
using Dvr.Collectives;
using Dvr.Commands;
using Dvr.Gossip;
using Dvr.Nodes;
using Dvr.Results;
using Dvr.Routines;
using Dvr.Simulation;
using Dvr.Transport;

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
        var system = SiteSystem.Start(cluster, self);
        var times = Array.ConvertAll(PieceSizes, _ => new List<double>());
        for (var turn = 0; turn < Turns * PieceSizes.Length; turn++)
        {
            var done = new TaskCompletionSource<double>(TaskCreationOptions.RunContinuationsAsynchronously);
            var variant = turn % PieceSizes.Length;
            var name = $"end{turn}";
            var actor = system.ActorOf(Props.Create<End>(self, PieceSizes[variant], done), name);
            var otherEnd = new RootActorPath(SiteSystem.AddressOf(cluster, 1 - self)) / "user" / name;
            actor.Tell(await Find(system, otherEnd));
            times[variant].Add(await done.Task);
        }

        var medians = Array.ConvertAll(times, turns => turns.Order().ElementAt(Turns / 2));
        var bareTimes = string.Join(", ", medians[1..].Select(median => $"{median:F2}"));
        var ratio = medians[0] / medians[1..].Min();
        Console.WriteLine($"a round: dvr {medians[0]:F2} ms, bare exchanges {bareTimes} ms: ratio {ratio:F2}");
        await Task.Delay(500);
        return 0;
    }

    private static async Task<IActorRef> Find(ActorSystem system, ActorPath path)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await system.ActorSelection(path).ResolveOne(TimeSpan.FromSeconds(2));
            }
            catch (ActorNotFoundException) when (tries < 1000)
            {
                await Task.Delay(20);
            }
        }
    }

    /// <summary>One end. Its clock starts after the first round, when both ends are there.</summary>
    private sealed class End(int self, int pieceSize, TaskCompletionSource<double> done) : ActorBase
    {
        private const int Bytes = Width * sizeof(double);

        private readonly byte[][] _pieces = pieceSize == 0 ? [] : [.. new byte[Bytes].Chunk(pieceSize)];
        private readonly Stopwatch _clock = new();
        private IActorRef? _peer;
        private IActorRef? _attempt;
        private long _received;
        private int _sent;

        protected override bool Receive(object message)
        {
            if (message is IActorRef peer)
            {
                _peer = peer;
                _attempt = pieceSize == 0 ? StartAttempt(peer) : null;
            }

            _attempt?.Tell(message, ActorRefs.NoSender);
            _received += (message as byte[])?.Length ?? 0;
            if (pieceSize > 0 && _peer is not null)
            {
                SendBareRounds(_peer);
            }

            return true;
        }

        private IActorRef StartAttempt(IActorRef peer)
        {
            var node = new NodeSpec(self, Topology.Path.Build(2, 1), 1, Gossip);
            var heartbeat = TimeSpan.FromMilliseconds(50);
            return Context.ActorOf(
                AttemptActor.Props(1, node, (_, frame) => peer.Tell(frame, ActorRefs.NoSender), heartbeat)
            );
        }

        /// <summary>A round is sent once all bytes of the round before have arrived.</summary>
        private void SendBareRounds(IActorRef peer)
        {
            while (_received >= (long)_sent * Bytes && _sent <= Rounds + 1)
            {
                if (!Lap(_sent))
                {
                    Array.ForEach(_pieces, piece => peer.Tell(piece, ActorRefs.NoSender));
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

            return round > Rounds && done.TrySetResult(_clock.Elapsed.TotalMilliseconds / Rounds);
        }

        private async Routine<RunOutcome> Gossip(ICommunicator communicator)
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
