using Dvr.Cells;
using Dvr.Checkpoints;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Options;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>
/// The parts of a site that last as long as its process. This class only puts them together. The protocol acts on them,
/// and it is started anew whenever the site has to rejoin the cluster.
/// </summary>
internal sealed class Site
{
    /// <summary>With more sites than this, the settings hold a hash of their names and not the list.</summary>
    private const int MaxNamesListed = 8;

    /// <param name="cluster">The sites.</param>
    /// <param name="self">This site's number among them.</param>
    /// <param name="options">The run's options.</param>
    /// <param name="control">Real time, cancellation and progress reports.</param>
    /// <param name="userStore">The user's own way to keep the result, if any.</param>
    public Site(
        ClusterOptions cluster,
        int self,
        TrainingOptions options,
        RunControl control,
        Action<TrainingResult>? userStore
    )
    {
        var graph = RunPreparation.BuildGraph(cluster.Sites.Count, options);
        IBlobStore blobs = options.CheckpointDirectory is { } folder
            ? new FolderBlobStore(folder)
            : new MemoryBlobStore();
        var names = cluster.Sites.Select(site => site.Name).ToList();
        Setting[] computation = [new("cluster.sites", Describe(names)), .. RunSettings.OfComputation(options, graph)];
        if (cluster.SharesOneFile)
        {
            computation = [.. computation, RunSettings.Of(RunOptions.Split, options)];
        }

        var policy = new Setting("cluster.on-lost-site", KebabCase.Of(cluster.OnLostSite));
        List<Setting> shared = [.. computation, .. RunSettings.OfLimits(options), policy];

        Cluster = cluster;
        Control = control;
        View = new(names, self);
        Reachability = new(names.Count);
        Lifecycle = new(cluster, View, shared, Reachability, new UserNotifier(cluster, Reachability, control.Notify));
        Records = new(blobs, View.OwnName, [.. computation, RunSettings.Of(RunOptions.MinCount, options)]);

        // The saved roster applies before any other site is heard, since an excluded site must change nothing.
        if (Records.LoadRoster() is { } roster)
        {
            Lifecycle.IntersectRoster(roster);
        }

        Node = new(options, View, Records, control);
        EarlierResult = new(cluster, View, Records, control.Notify);
        ResultBuilder = new(cluster, View, Lifecycle, Node, Traffic, control);
        ResultStore = new(Records, ResultBuilder, userStore);
    }

    public ClusterOptions Cluster { get; }

    public RunControl Control { get; }

    public RosterView View { get; }

    public SiteLifecycle Lifecycle { get; }

    public SiteRecords Records { get; }

    public PeerReachability Reachability { get; }

    public EarlierResult EarlierResult { get; }

    public SiteNode Node { get; }

    public TrafficCounter Traffic { get; } = new();

    public TrainingResultBuilder ResultBuilder { get; }

    public SiteResultStore ResultStore { get; }

    /// <summary>The error that ended the run at this site. Other sites learn less than it says.</summary>
    public Exception? OwnError { get; private set; }

    /// <summary>Ends the run over an error at this site, unless it has ended already.</summary>
    public void Fail(Exception error, bool isInAttempt)
    {
        if (Lifecycle.HasEnded)
        {
            return;
        }

        var linger = Invariant($"{Cluster.Linger.TotalSeconds:F0} s");
        OwnError = error;
        Control.Log?.RunFailed(error);
        Control.Notify($"telling the other sites, which can take {linger}, that the run cannot go on: {error.Message}");
        Lifecycle.Fail(SiteFaultFactory.OwnError(View.OwnName, error, isInAttempt));
    }

    private static string Describe(List<string> names) =>
        names.Count <= MaxNamesListed ? string.Join(", ", names) : Invariant($"#{RunSettings.Hash(names):x}");
}
