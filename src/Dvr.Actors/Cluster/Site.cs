namespace Dvr.Cluster;

/// <summary>
/// One site's life: its data, its records, and one actor system after another. Akka never lets a removed member back, so a site that finds
/// itself outside the cluster starts a new system and goes on.
/// </summary>
internal sealed class Site
{
    private const string RosterRecord = "epoch", ResultRecord = "result", SettledRecord = "settled";

    private readonly Steering _steering;
    private readonly Action<TrainingResult>? _store;
    private readonly IShelf _shelf;
    private readonly Setting[] _path;
    private readonly CheckpointStore _epochs;
    private TrainingOptions _options;
    private (Portion Portion, CheckpointStore Records)? _loaded;
    private bool[] _keptRoster;
    private bool[] _attemptRoster;
    private Exception? _ownFault;
    private bool _keptSettled;
    private long _bytesSent;

    public Site(ClusterOptions cluster, int index, TrainingOptions options, Steering steering, Action<TrainingResult>? store)
    {
        (Cluster, _options, _steering, _store) = (cluster, options, steering, store);
        var graph = options.Topology.Build(cluster.Sites.Count, options.Seed);
        options.Network.Check(graph);
        _shelf = options.CheckpointDirectory is { } folder ? new FolderShelf(folder) : new MemoryShelf();
        _path = [new("cluster.sites", List(cluster.Sites.Select(site => site.Name))), .. Fingerprint.OfPath(options, graph)];
        Roll = new([.. cluster.Sites.Select(site => site.Name)], index);
        List<Setting> shared = [.. _path, .. Fingerprint.OfLimits(options), new("cluster.on-lost-site", Spelling.Of(cluster.OnLostSite))];
        Council = new(cluster, Roll, shared, steering.Notify);

        // Before any other site is heard, since an excluded one must change nothing.
        _epochs = new(_shelf, Owner, _path, null);
        if (_epochs.Recall(RosterRecord) is { } roster)
        {
            Council.Narrow(roster.List(roster.Flag));
        }

        _keptRoster = _attemptRoster = Roll.Roster;

        static string List(IEnumerable<string> names) => names.Count() <= 8 ? string.Join(", ", names) : Invariant($"#{Fingerprint.Hash(names):x}");
    }

    public ClusterOptions Cluster { get; }

    public Roll Roll { get; }

    public Council Council { get; }

    /// <summary>The time that this site has been awake, which a pause of its own does not advance.</summary>
    public TimeSpan Now { get; set; }

    public string DataDigest => _loaded?.Portion.Data.Digest ?? "";

    public bool IsLoaded => _loaded is not null;

    /// <summary>The result, from the moment that storing it begins.</summary>
    public SiteResult? Result { get; private set; }

    public ReadOnlyMemory<byte> PackedResult { get; private set; }

    public long BytesSent => Interlocked.Read(ref _bytesSent);

    public bool WantsToStop => _steering.Cancelled || _steering.OutOfTime;

    private string Owner => $"site-{Cluster.Sites[Roll.Self].Name}";

    private CheckpointStore Records => _loaded!.Value.Records;

    public async Task<TrainingResult> Run(Func<Portion> load)
    {
        var loading = Task.Run(() =>
        {
            var portion = load();
            LocalRun.RequireRowActors(portion.Rows.Length, _options);
            _ = portion.Data.Digest;
            return portion;
        });
        for (var leaving = false; !leaving;)
        {
            var system = SiteSystem.Start(Cluster, Roll.Self);
            leaving = await SiteActor.Run(system, this, loading).ConfigureAwait(false);
            await system.Terminate().ConfigureAwait(false);
        }

        return Conclude();
    }

    /// <summary>Takes the data, and returns the result if an earlier process of this site stored one.</summary>
    public SiteResult? Adopt(Portion portion)
    {
        _options = LocalRun.Suited(_options, portion.Data);
        var records = new CheckpointStore(_shelf, Owner, _path, portion.Data);
        records.List(_steering.Notify);
        _loaded = (portion, records);
        _keptSettled = records.Recall(SettledRecord) is not null;
        if (records.Recall(ResultRecord) is not { } result)
        {
            return null;
        }

        _steering.Notify($"this run has finished before, so the model comes from {_options.CheckpointDirectory}; to train again, empty that folder at every site.");
        return SiteResult.Unpack(result);
    }

    public List<Stamp> Checkpoints() => Records.List(_ => { });

    /// <summary>Writes down what the site is about to tell the others, so that it holds to it after a crash.</summary>
    public void Record()
    {
        if (!_keptRoster.SequenceEqual(Roll.Roster))
        {
            _keptRoster = Roll.Roster;
            _epochs.Keep(RosterRecord, to => to.List(_keptRoster, to.Flag));
        }

        if (!_keptSettled && Council.Stage == Stage.Settled && Council.AllHaveStored && IsFinal(Result!))
        {
            _keptSettled = true;
            Records.Keep(SettledRecord, _ => { });
        }
    }

    public NodeSpec Assign(StartOrder order)
    {
        _attemptRoster = Roll.Roster;
        var graph = _options.Topology.Build(_attemptRoster, _options.Seed);
        _steering.Notify(order.Resume is null
            ? Invariant($"training with {graph.Count} sites.")
            : Invariant($"resuming from the checkpoint at step {order.Resume.Epoch}."));
        var assignment = new Assignment(Array.IndexOf(Roll.Sites, Roll.Self), graph, _loaded!.Value.Portion, _options, _steering)
        {
            OverNetwork = true,
            Reports = true,
            Inherit = graph.Count < Roll.Configured ? Records.Bequest : null,
        };
        return Records.Attach(assignment, order.Lineage, order.Resume).Spec;
    }

    public SiteResult Wrap(Outcome outcome) =>
        new(outcome, _attemptRoster,
            [.. Roll.Heard.Select((status, site) => !_attemptRoster[site] ? "" : site == Roll.Self ? DataDigest : status?.DataDigest ?? "")]);

    /// <summary>Stores the result, off the caller's thread. The task gives the word for the council.</summary>
    public Task<ResultStored> Store(SiteResult result)
    {
        if (result.Digests.ElementAtOrDefault(Roll.Self) != DataDigest)
        {
            throw new InputException(
                "the other sites have finished a run in which this site had other data; start all sites again, with empty checkpoint folders.");
        }

        (Result, PackedResult) = (result, Packer.Bytes(result));
        var described = Describe(result.Outcome, result.Roster);
        return Task.Run(() =>
        {
            _store?.Invoke(described);
            if (IsFinal(result))
            {
                Records.Keep(ResultRecord, to => to.Item(result));
            }

            return new ResultStored(SiteResult.Hash(PackedResult.Span), _keptSettled);
        });
    }

    public void Count(Frame frame) => Interlocked.Add(ref _bytesSent, Frame.HeaderBytes + frame.Piece.Bytes.Length);

    /// <summary>Something went wrong here. The other sites learn the line and the cause, and none of the text.</summary>
    public void Fail(Exception error)
    {
        var name = Cluster.Sites[Roll.Self].Name;
        if (Council.Stage < Stage.Settled)
        {
            _ownFault = error;
            _steering.Notify($"telling the other sites, which can take {Cluster.Linger.TotalSeconds:F0} s, that {name} cannot go on: {error.Message}");
            Council.Fail(error is InputException input
                ? new(FaultKind.Input, Invariant($"site {name} has bad input{(input.Line > 0 ? Invariant($" at line {input.Line}") : "")}: {input.Cause}"))
                : new(FaultKind.Failure, $"site {name} has failed; its own output gives the cause."));
        }
    }

    /// <summary>A run that a limit or a user stopped is not kept as finished, so the same command goes on with it.</summary>
    private static bool IsFinal(SiteResult result) => result.Outcome.Ending <= Ending.NoCloser;

    private TrainingResult Conclude()
    {
        if (Council.Stage == Stage.Settled || (Council.Stage == Stage.Stored && Cluster.OnLostSite != OnLostSite.Continue))
        {
            return Describe(Result!.Outcome, Result.Roster);
        }

        var fault = Council.Fault;
        if (Result is null && fault is null or { Kind: FaultKind.LostSite or FaultKind.Stopped } && _steering.SoFar is { } soFar)
        {
            var ending = fault?.Kind == FaultKind.LostSite ? Ending.Unfinished : _steering.OutOfTime ? Ending.TimeLimit : Ending.Cancelled;
            var result = Describe(soFar with { Fits = soFar.Fits.ConvertAll(fit => fit with { Ending = ending }) }, _attemptRoster);
            _store?.Invoke(result);
            return result;
        }

        throw _ownFault ?? fault?.Kind switch
        {
            null when Result is not null => new TrainingException("a model is stored here, but the site was stopped before a majority had confirmed it."),
            null or FaultKind.Stopped when _steering.OutOfTime => new TrainingException("time-limit was reached before there was a model."),
            null or FaultKind.Stopped => new OperationCanceledException("The run was cancelled before there was a model."),
            FaultKind.Input or FaultKind.Mismatch => new InputException(fault.Text),
            _ => new TrainingException(fault.Text.TrimEnd('.') + "."),
        };
    }

    private TrainingResult Describe(Outcome outcome, bool[] roster) =>
        new(outcome, _options, _loaded!.Value.Portion.Data, _options.Topology.Build(roster, _options.Seed), _steering.Elapsed, Council.Fault?.Text)
        {
            MissingSites = [.. Cluster.Sites.Where((_, site) => !roster[site]).Select(site => site.Name)],
            BytesSent = Roll.Sites.ToDictionary(site => Cluster.Sites[site].Name, site => site == Roll.Self ? BytesSent : Roll.Heard[site]?.BytesSent ?? 0),
        };
}

/// <summary>The result with this hash is stored. <paramref name="KnownToStand"/> if an earlier process had seen all sites store it.</summary>
internal sealed record ResultStored(long Hash, bool KnownToStand);
