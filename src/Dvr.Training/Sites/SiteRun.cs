using Dvr.Checkpoints;
using Dvr.Common;
using Dvr.Defaults;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>
/// One run at a site: its data, its records and its result. The protocol acts on it, and is itself started anew
/// whenever the site has to rejoin the cluster.
/// </summary>
internal sealed class SiteRun
{
    /// <summary>With more sites than this, the settings hold a hash of their names and not the list.</summary>
    private const int MaxNamesListed = 8;

    private readonly RosterView _view;
    private readonly SiteRecords _records;
    private readonly EarlierResult _earlier;
    private readonly Action<TrainingResult>? _userStore;
    private Partition? _partition;

    /// <param name="peers">The sites.</param>
    /// <param name="options">The run's options.</param>
    /// <param name="control">Real time, cancellation and progress reports.</param>
    /// <param name="userStore">The user's own way to keep the result, if any.</param>
    public SiteRun(SitePeers peers, TrainingOptions options, RunControl control, Action<TrainingResult>? userStore)
    {
        var cluster = peers.Cluster;
        cluster.RequireFitFor(options);

        var computation = SettingsOfComputation(cluster, options);
        var policy = new Setting("cluster.on-lost-site", KebabCase.Of(cluster.OnLostSite));
        var study = new Setting("cluster.name", cluster.Name ?? RunSettings.NotSet);
        IBlobStore blobs = options.CheckpointDirectory is { } folder
            ? new FolderBlobStore(folder)
            : new MemoryBlobStore();
        Peers = peers;
        Options = options;
        Control = control;
        Lifecycle = new(
            cluster,
            peers.View,
            [study, .. computation, .. RunSettings.OfLimits(options), policy],
            peers.Reachability,
            new UserNotifier(cluster, peers.Reachability, peers.Notify)
        );
        _view = peers.View;
        _userStore = userStore;
        _records = new(blobs, _view.OwnName, [.. computation, RunSettings.Of(RunOptions.MinCount, options)]);
        _earlier = new(cluster, _view, _records, control.Notify);

        // The saved roster applies before any other site is heard, since an excluded site must change nothing.
        if (_records.LoadRoster() is { } roster)
        {
            Lifecycle.IntersectRoster(roster);
        }

        AttemptRoster = _view.Roster;
    }

    public SitePeers Peers { get; }

    public TrainingOptions Options { get; private set; }

    public RunControl Control { get; }

    public SiteLifecycle Lifecycle { get; }

    public bool HasData => _partition is not null;

    /// <summary>The digest of the data, or the empty string while the data is still being read.</summary>
    public string DataDigest => _partition?.Data.Digest ?? "";

    /// <summary>The roster of the latest attempt.</summary>
    public bool[] AttemptRoster { get; private set; }

    /// <summary>The one result that the site accepts, from that moment on. It may not be stored yet.</summary>
    public SiteResult? Accepted { get; private set; }

    /// <summary>That result as other sites fetch it.</summary>
    public ReadOnlyMemory<byte> PackedResult { get; private set; }

    /// <summary>The error that ended the run at this site. Other sites learn less than it says.</summary>
    public Exception? OwnError { get; private set; }

    public void UseData(Partition partition)
    {
        if (HasData)
        {
            return;
        }

        Options = RunPreparation.AdaptOptions(Options, partition.Data);
        Options.Validate();
        _records.OpenFor(partition.Data, Control.Notify);
        _partition = partition with
        {
            Data = RunPreparation.Guarded(partition.Data, Options, Control.Notify, partition.IsPart),
        };
        if (_records.LoadResult() is { } earlier)
        {
            _earlier.Hold(earlier, Lifecycle.Now);
        }
    }

    public List<CheckpointId> ListCheckpoints() => _records.Checkpoints.ListCheckpoints();

    /// <summary>Gives up any earlier result, and lays out the node's program.</summary>
    public NodeContext BeginAttempt(StartCommand command)
    {
        Lifecycle.BeginTraining();
        _earlier.Discard();
        AttemptRoster = _view.Roster;
        var graph = Options.Topology.Build(AttemptRoster, Options.Seed);
        Control.Notify(command.Resume?.ResumeNotice ?? Invariant($"training with {graph.NodeCount} sites."));

        var checkpoints = _records.Checkpoints;
        var hasLostSites = graph.NodeCount < _view.ConfiguredCount;
        return new(Array.IndexOf(_view.ActiveSites, _view.Self), graph, _partition!, Options, Control)
        {
            IsOverNetwork = true,
            IsReporter = true,
            Reductions = Control.Reductions?.Begin(command.Attempt),
            Checkpoints = new(checkpoints, command.Lineage, command.Resume),
            OpenEarlierCheckpoint = hasLostSites ? checkpoints.OpenFurthest : null,
        };
    }

    /// <summary>Adds to the latest attempt's outcome which sites and data it came from.</summary>
    public SiteResult ResultOfAttempt(RunOutcome outcome)
    {
        return new(outcome, AttemptRoster, [.. Enumerable.Range(0, _view.ConfiguredCount).Select(DigestOf)]);

        string DigestOf(int site)
        {
            if (!AttemptRoster[site])
            {
                return "";
            }

            return site == _view.Self ? DataDigest : _view.LastStatus(site)?.DataDigest ?? "";
        }
    }

    /// <summary>The result of an earlier process of this site, once it is to be taken.</summary>
    public SiteResult? TakeEarlierResultIfDue(TimeSpan now, Func<int, bool> isPresent)
    {
        if (!Lifecycle.IsRunning || _earlier.TakeIfDue(now, isPresent) is not var (result, isReused))
        {
            return null;
        }

        Lifecycle.IsResultReused = isReused;
        return result;
    }

    /// <summary>
    /// Discards an earlier result that is out of date, and says whether an attempt may replace what is left.
    /// </summary>
    public bool TryMakeWayForAttempt()
    {
        _earlier.DiscardIfOutdated();
        return !_earlier.IsBinding;
    }

    /// <summary>
    /// Accepts a result, and returns the work of storing it. That work may be slow, and may run on any thread.
    /// </summary>
    public Action Accept(SiteResult result)
    {
        if (result.Digests.ElementAtOrDefault(_view.Self) != DataDigest)
        {
            throw new InputException(
                "the other sites have finished a run in which this site had other data; "
                    + "start all sites again, and they will train anew."
            );
        }

        Accepted = result;
        PackedResult = Packer.ToBytes(result);
        var forUser = ForUser(result.Outcome, result.Roster);
        return () => Store(result, forUser);
    }

    public void OnResultStored() =>
        Lifecycle.OnResultStored(SiteResult.Hash(PackedResult.Span), wasSettledBefore: _records.IsSettled);

    /// <summary>Gives the user the model of a run that ended without a result that all sites share.</summary>
    public TrainingResult StoreUnfinished(RunOutcome outcome)
    {
        var forUser = ForUser(outcome, AttemptRoster);
        _userStore?.Invoke(forUser);
        return forUser;
    }

    /// <summary>Saves what the site is about to tell the others, so that it still holds after a crash.</summary>
    public void SavePromises()
    {
        _records.SaveRosterIfChanged(_view.Roster);
        if (Lifecycle.Stage == SiteStage.Settled && Accepted!.Outcome.StopReason.IsFinal())
        {
            _records.SaveEnd(isSettled: Lifecycle.HaveAllStored);
        }
    }

    /// <summary>Ends the run over an error at this site, unless it has ended already.</summary>
    public void Fail(Exception error, bool isInAttempt)
    {
        if (Lifecycle.HasEnded)
        {
            return;
        }

        var linger = Invariant($"{Peers.Cluster.Linger.TotalSeconds:F0} s");
        OwnError = error;
        Control.Log?.RunFailed(error);
        Control.Notify($"telling the other sites, which can take {linger}, that the run cannot go on: {error.Message}");
        Lifecycle.Fail(SiteFaultFactory.OwnError(_view.OwnName, error, isInAttempt));
    }

    /// <summary>The result that the user sees, from an outcome and what the site knows about the others.</summary>
    public TrainingResult ForUser(RunOutcome outcome, bool[] roster)
    {
        var interruption = outcome.StopReason == StopReason.Cancelled ? WhoCancelled() : Lifecycle.Fault?.Text;
        var graph = Options.Topology.Build(roster, Options.Seed);
        var missing = Peers.Cluster.Sites.Where((_, site) => !roster[site]).Select(site => site.Name);
        return new(outcome, Options, [_partition!.Data], graph, Control.Elapsed, interruption, [.. missing])
        {
            OwnTest = Control.OwnTest,
            IsReused = Lifecycle.IsResultReused,
            FinishedAt = _records.FinishedAt,
            BytesSent = Peers.BytesSent(),
        };
    }

    private static Setting[] SettingsOfComputation(ClusterOptions cluster, TrainingOptions options)
    {
        var graph = RunPreparation.BuildGraph(cluster.Sites.Count, options);
        var names = cluster.Sites.Select(site => site.Name).ToList();
        var sites =
            names.Count <= MaxNamesListed ? string.Join(", ", names) : Invariant($"#{RunSettings.Hash(names):x}");
        Setting[] settings = [new("cluster.sites", sites), .. RunSettings.OfComputation(options, graph)];
        return cluster.SharesOneFile ? [.. settings, RunSettings.Of(RunOptions.Split, options)] : settings;
    }

    /// <summary>The record comes first, so that a restart recovers the result if the user's file fails.</summary>
    private void Store(SiteResult result, TrainingResult forUser)
    {
        var remedy = "mend that, and then start all sites again, which resume from their checkpoints if they have any";
        try
        {
            // A run that a limit or a user has stopped is not recorded as finished, so the same command resumes it.
            if (result.Outcome.StopReason.IsFinal())
            {
                _records.SaveResult(result, RunControl.UnixTime);
                remedy = Options.CheckpointDirectory is null ? remedy : "mend that, and start only this site again";
            }

            _userStore?.Invoke(forUser);
        }
        catch (IOException error)
        {
            throw new IOException($"the result could not be stored ({error.Message.TrimEnd('.')}); {remedy}.", error);
        }
    }

    private string? WhoCancelled()
    {
        var sites = _view.ActiveSites.Where(site =>
            site == _view.Self ? Control.IsCancelled : _view.LastStatus(site) is { IsCancelled: true }
        );
        return sites.Any() ? $"it was cancelled at site {_view.NamesOf(sites)}" : null;
    }
}
