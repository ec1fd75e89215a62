using Dvr.Links;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>
/// Sites named s0, s1, … on a network and a clock that a test controls. Messages go through the wire format.
/// </summary>
internal sealed class SimulatedCluster : IDisposable
{
    private const int HeartbeatsPerSecond = 4;

    private readonly ScratchFolder _scratch = new();
    private readonly Queue<Action> _events = [];
    private int[] _cutOff = [];
    private long _lastIncarnation;

    public SimulatedCluster(int count, OnLostSite policy)
    {
        var addresses = Enumerable
            .Range(0, count)
            .Select(site => new SiteAddress(Invariant($"s{site}"), Invariant($"127.0.0.1:{4000 + site}")));
        Options = new([.. addresses]) { OnLostSite = policy };
        Sites = new SimulatedSite[count];
        for (var site = 0; site < count; site++)
        {
            Restart(site);
        }
    }

    public ClusterOptions Options { get; }

    public SimulatedSite[] Sites { get; }

    /// <summary>Says which messages the network loses.</summary>
    public Func<IWireMessage, bool> Loses { get; set; } = _ => false;

    public SimulatedSite this[int site] => Sites[site];

    public long?[] Attempts => Array.ConvertAll(Sites, site => site.Attempt?.Number);

    public SiteStage[] Stages => Array.ConvertAll(Sites, site => site.Stage);

    /// <summary>Replaces a site with a new process, which has only the old one's checkpoint folder.</summary>
    public void Restart(int site, double firstValue = 1)
    {
        var options = new TrainingOptions
        {
            Loss = Loss.Squared,
            CheckpointDirectory = _scratch[Invariant($"s{site}")],
        };
        var restarted = new SimulatedSite(this, site, ++_lastIncarnation, options);
        Sites[site] = restarted;
        var data = Dataset.FromRows(
            [
                [firstValue],
            ],
            [site]
        );
        Later(() => restarted.Protocol.OnDataLoaded(Partition.Whole(data)));
    }

    /// <summary>Lets time pass. The sites in <paramref name="cutOff"/> can reach only each other meanwhile.</summary>
    public void Run(int seconds, int[]? cutOff = null)
    {
        _cutOff = cutOff ?? [];
        for (var heartbeat = 0; heartbeat < seconds * HeartbeatsPerSecond; heartbeat++)
        {
            foreach (var site in Sites.Where(site => !site.HasLeft))
            {
                site.Protocol.OnHeartbeat(TimeSpan.FromSeconds(1) / HeartbeatsPerSecond);
            }

            while (_events.TryDequeue(out var next))
            {
                next();
            }
        }
    }

    /// <summary>Has the attempts of these sites end with this outcome, once time passes.</summary>
    public void Finish(RunOutcome outcome, params int[] sites)
    {
        foreach (var site in sites)
        {
            Later(() => Sites[site].Protocol.OnAttemptFinished(outcome));
        }
    }

    public bool CanReach(int from, int to) => !Sites[to].HasLeft && _cutOff.Contains(from) == _cutOff.Contains(to);

    public void Later(Action action) => _events.Enqueue(action);

    public void Broadcast(int from, SiteStatus status)
    {
        foreach (var to in Enumerable.Range(0, Sites.Length).Where(to => to != from))
        {
            Send(from, to, status);
        }
    }

    public void Dispose() => _scratch.Dispose();

    private void Send(int from, int to, IWireMessage message)
    {
        var received = WireFormat.Read(WireFormat.Write(message), WireFormat.ManifestOf(message));
        Later(() =>
        {
            if (CanReach(from, to) && !Loses(message))
            {
                Deliver(received, Sites[to].Protocol, new Peer(reply => Send(to, from, reply)));
            }
        });
    }

    private static void Deliver(object message, SiteProtocol receiver, IPeer sender)
    {
        if (message is SiteStatus status)
        {
            receiver.OnStatus(status, sender);
        }
        else
        {
            receiver.OnResultFragment((ResultFragment)message, sender);
        }
    }

    private sealed class Peer(Action<IWireMessage> send) : IPeer
    {
        public void Send(IWireMessage message) => send(message);
    }
}
