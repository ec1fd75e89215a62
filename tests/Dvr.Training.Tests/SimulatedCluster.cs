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
    public const int HeartbeatsPerSecond = 4;

    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(1) / HeartbeatsPerSecond;

    /// <summary>Akka's failure detector takes about this long to give up on a silent site.</summary>
    private static readonly TimeSpan DetectionTime = TimeSpan.FromSeconds(8);

    private readonly ScratchFolder _scratch = new();
    private readonly bool _hasFolders;
    private readonly bool _masks;
    private readonly bool _detectsLossesAtOnce;

    /// <summary>For each process and each other site, when it last heard from which process of that site.</summary>
    private readonly Dictionary<(SimulatedSite Receiver, int From), (TimeSpan Time, long Incarnation)> _lastHeard = [];

    private long _lastIncarnation;

    /// <param name="count">The number of sites.</param>
    /// <param name="policy">What they do when one is lost.</param>
    /// <param name="faults">
    /// The network's faults. With them, a site must tell from its silence that another is gone, as a real one does.
    /// Without them it knows at once, so that a test can count the seconds.
    /// </param>
    /// <param name="hasFolders">Whether the sites keep their records on disk, which only a restart needs.</param>
    /// <param name="masks">Whether the run is masked.</param>
    public SimulatedCluster(
        int count,
        OnLostSite policy,
        NetworkFaults? faults = null,
        bool hasFolders = true,
        bool masks = false
    )
    {
        _hasFolders = hasFolders;
        _masks = masks;
        Network = new(faults);
        _detectsLossesAtOnce = faults is null;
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

    public SimulatedNetwork Network { get; }

    public SimulatedSite[] Sites { get; }

    public int[] All => [.. Enumerable.Range(0, Sites.Length)];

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
            Mask = _masks,
            CheckpointDirectory = _hasFolders ? _scratch[Invariant($"s{site}")] : null,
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
        Network.Heal();
        CutOff(cutOff ?? []);
        for (var heartbeat = 0; heartbeat < seconds * HeartbeatsPerSecond; heartbeat++)
        {
            RunOneHeartbeat();
        }
    }

    /// <summary>Leaves these sites with links only to each other.</summary>
    public void CutOff(int[] sites) => Network.Separate(sites, All.Except(sites));

    /// <summary>Lets the time of one heartbeat pass, with the links as they are.</summary>
    public void RunOneHeartbeat()
    {
        foreach (var site in Sites.Where(site => !site.HasLeft))
        {
            site.Protocol.OnHeartbeat(HeartbeatInterval);
        }

        Network.Advance(HeartbeatInterval);
    }

    /// <summary>Has the attempts of these sites end with this outcome, once time passes.</summary>
    public void Finish(RunOutcome outcome, params int[] sites)
    {
        foreach (var site in sites)
        {
            Later(() => Sites[site].Protocol.OnAttemptFinished(outcome));
        }
    }

    /// <summary>Whether the first site takes the second to be there.</summary>
    public bool CanReach(int from, int to)
    {
        if (_detectsLossesAtOnce)
        {
            return !Sites[to].HasLeft && Network.IsOpen(from, to);
        }

        return _lastHeard.TryGetValue((Sites[from], to), out var heard) && Network.Now - heard.Time < DetectionTime;
    }

    public void Later(Action action) => Network.Later(action);

    public void Broadcast(int from, SiteStatus status)
    {
        // Work that a killed process had begun may still end, but the process can tell nobody.
        if (status.Incarnation != Sites[from].Incarnation)
        {
            return;
        }

        var received = ThroughWireFormat(status);
        foreach (var to in All.Where(to => to != from))
        {
            Send(from, to, received, addressee: null);
        }
    }

    public void Dispose() => _scratch.Dispose();

    private static IWireMessage ThroughWireFormat(IWireMessage message) =>
        (IWireMessage)WireFormat.Read(WireFormat.Write(message), WireFormat.ManifestOf(message));

    /// <summary>A status is for whichever process has the site's address. An answer is for one process alone.</summary>
    private void Send(int from, int to, IWireMessage message, SimulatedSite? addressee)
    {
        var sender = Sites[from];
        Network.Send(from, to, Arrive);

        void Arrive()
        {
            var receiver = Sites[to];
            var isForEarlierProcess = addressee is not null && addressee != receiver;

            // A site admits a new process under a name only after the old one has fallen silent.
            var isFromReplacedProcess = sender.Incarnation < _lastHeard.GetValueOrDefault((receiver, from)).Incarnation;
            if (receiver.HasLeft || isForEarlierProcess || isFromReplacedProcess || Loses(message))
            {
                return;
            }

            _lastHeard[(receiver, from)] = (Network.Now, sender.Incarnation);
            Deliver(message, receiver.Protocol, new Peer(reply => Send(to, from, ThroughWireFormat(reply), sender)));
        }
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
