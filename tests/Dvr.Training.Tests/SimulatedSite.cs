using Dvr.Checkpoints;
using Dvr.Federations;
using Dvr.Links;
using Dvr.Packing;
using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>
/// One process of a site. It runs the real protocol and records, and stands in for everything that Akka does.
/// </summary>
internal sealed class SimulatedSite : IClusterMembership, ISiteTransport, ISiteHost, IProgress<TrainingProgress>
{
    private readonly SimulatedCluster _cluster;
    private readonly int _index;

    public SimulatedSite(SimulatedCluster cluster, int index, long incarnation, TrainingOptions options)
    {
        _cluster = cluster;
        _index = index;
        Incarnation = incarnation;
        var control = new RunControl(options, this, CancellationToken.None);
        Run = new(new(cluster.Options, index, control.Notify), options, control, Store);
        Protocol = new(Run, membership: this, transport: this, host: this);
    }

    public SiteRun Run { get; }

    public SiteProtocol Protocol { get; }

    public long Incarnation { get; }

    public long[] Members => [];

    /// <summary>The attempt that is running, and what its node was given.</summary>
    public (long Number, NodeContext Node)? Attempt { get; private set; }

    public bool HasLeft { get; private set; }

    /// <summary>Whether storing a result does not end until the test says so.</summary>
    public bool HasSlowDisk { get; set; }

    /// <summary>Whether the user's model file cannot be written.</summary>
    public bool HasFullDisk { get; set; }

    public List<string> Notices { get; } = [];

    public List<TrainingResult> StoredResults { get; } = [];

    public SiteStage Stage => Run.Lifecycle.Stage;

    public void OnHeardFrom(int site, TimeSpan now) { }

    public bool IsPresent(int site) => _cluster.CanReach(_index, site);

    public bool TryMaintain(TimeSpan now) => true;

    public void Broadcast(SiteStatus status) => _cluster.Broadcast(_index, status);

    public void StartAttempt(long attempt, NodeContext node, Action<int, Frame> sendToNode) =>
        Attempt = (attempt, node);

    public void StopAttempt()
    {
        if (Attempt is not null)
        {
            Attempt = null;
            _cluster.Later(Protocol.OnAttemptStopped);
        }
    }

    public void StoreInBackground(Action store)
    {
        try
        {
            store();
        }
        catch (IOException error)
        {
            _cluster.Later(() => Protocol.OnError(error));
            return;
        }

        if (!HasSlowDisk)
        {
            _cluster.Later(Protocol.OnResultStored);
        }
    }

    public void Exit(SiteExit reason)
    {
        Assert.Equal(SiteExit.Done, reason);
        HasLeft = true;
    }

    public void Report(TrainingProgress value) => Notices.Add(value.Notice!);

    /// <summary>Has the running node save a checkpoint, whose content is its epoch.</summary>
    public void SaveCheckpoint(long epoch) =>
        Attempt!.Value.Node.Checkpoints!.Save(
            RunPosition.Of(fit: 0, epoch),
            new Sections().Set("epoch", to => to.Long(epoch))
        );

    /// <summary>The epoch of the checkpoint that the running attempt resumes from, if there is one.</summary>
    public long? ResumedEpoch() => Attempt!.Value.Node.Checkpoints!.OpenResumed()?.Open("epoch").Long();

    private void Store(TrainingResult result) =>
        StoredResults.Add(HasFullDisk ? throw new IOException("No space left on device") : result);
}
