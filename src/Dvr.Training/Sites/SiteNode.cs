using Dvr.Federations;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>A site's one node: its rows and options. It lays out the node's program for each attempt.</summary>
internal sealed class SiteNode(TrainingOptions options, RosterView view, SiteRecords records, RunControl control)
{
    private Partition? _partition;

    public TrainingOptions Options { get; private set; } = options;

    public bool HasData => _partition is not null;

    public Partition Partition => _partition ?? throw new InvalidOperationException("The data has not been read.");

    /// <summary>The digest of the data, or the empty string while the data is still being read.</summary>
    public string DataDigest => _partition?.Data.Digest ?? "";

    /// <summary>The roster of the latest attempt.</summary>
    public bool[] AttemptRoster { get; private set; } = view.Roster;

    public void SetData(Partition partition)
    {
        Options = RunPreparation.AdaptOptions(Options, partition.Data);
        records.OpenFor(partition.Data, control.Notify);
        _partition = partition with { Data = RunPreparation.Guarded(partition.Data, Options, control.Notify) };
    }

    public NodeContext PrepareAttempt(StartCommand command)
    {
        AttemptRoster = view.Roster;
        var graph = Options.Topology.Build(AttemptRoster, Options.Seed);
        control.Notify(command.Resume?.ResumeNotice ?? Invariant($"training with {graph.NodeCount} sites."));

        var checkpoints = records.Checkpoints;
        var hasLostSites = graph.NodeCount < view.ConfiguredCount;
        return new NodeContext(Array.IndexOf(view.ActiveSites, view.Self), graph, Partition, Options, control)
        {
            IsOverNetwork = true,
            IsReporter = true,
            Reductions = control.Reductions?.Begin(command.Attempt),
            Checkpoints = new(checkpoints, command.Lineage, command.Resume),
            OpenEarlierCheckpoint = hasLostSites ? checkpoints.OpenFurthest : null,
        };
    }

    /// <summary>Adds to the latest attempt's outcome which sites and data it came from.</summary>
    public SiteResult ToResult(RunOutcome outcome)
    {
        return new(outcome, AttemptRoster, [.. Enumerable.Range(0, view.ConfiguredCount).Select(DigestOf)]);

        string DigestOf(int site)
        {
            if (!AttemptRoster[site])
            {
                return "";
            }

            return site == view.Self ? DataDigest : view.LastStatus(site)?.DataDigest ?? "";
        }
    }
}
