using Dvr.Checkpoints;
using Dvr.Masking;
using Dvr.Preparation;

namespace Dvr.Sites;

/// <summary>Agrees with the other sites when an attempt starts, and from which checkpoint.</summary>
/// <remarks>
/// The first site on the roster is the leader. It proposes an attempt. Every site then stops its node, and reports that
/// it is prepared and which checkpoints it has. When all have done so, the leader commands the start. A restart of any
/// site, or a new roster, brings a new proposal. The leader holds nothing that the others lack, so it can be lost like
/// any of them.
/// </remarks>
/// <param name="view">Who takes part, and what they last said.</param>
/// <param name="incarnation">This site's incarnation.</param>
internal sealed class AttemptCoordinator(RosterView view, long incarnation)
{
    private long _ownProposal = NewAttemptNumber();
    private bool[] _rosterOfProposal = view.Roster;
    private StartCommand? _ownCommand;
    private long _preparedAttempt;
    private List<CheckpointId> _checkpoints = [];
    private MaskOffer? _maskOffer;

    /// <summary>The command for the attempt that this site should be running now, if there is one.</summary>
    public StartCommand? CurrentCommand
    {
        get
        {
            var command = IsLeader ? _ownCommand : LeaderStatus?.StartCommand;
            if (command is null || command.Attempt != ProposedAttempt || command.Attempt != _preparedAttempt)
            {
                return null;
            }

            return command.Incarnations.ElementAtOrDefault(view.Self) == incarnation ? command : null;
        }
    }

    public bool MustPrepare => ProposedAttempt != 0 && ProposedAttempt != _preparedAttempt;

    private int Leader => view.ActiveSites[0];

    private bool IsLeader => Leader == view.Self;

    /// <summary>What the leader last said. It counts only if the leader has the same roster as this site.</summary>
    private SiteStatus? LeaderStatus =>
        view.LastStatus(Leader) is { } status && status.Roster.SequenceEqual(view.Roster) ? status : null;

    private long ProposedAttempt => IsLeader ? _ownProposal : LeaderStatus?.ProposedAttempt ?? 0;

    /// <summary>This may be called only when no node of an earlier attempt can still write a checkpoint.</summary>
    public void Prepare(List<CheckpointId> checkpoints, MaskOffer? maskOffer)
    {
        _maskOffer = maskOffer;
        _preparedAttempt = ProposedAttempt;
        _checkpoints = checkpoints;
    }

    /// <summary>
    /// The offer of each node of a masked attempt, or null until all have come. Each comes from its own site, and never
    /// through another.
    /// </summary>
    public List<MaskOffer>? MaskOffers(StartCommand command)
    {
        var offers = view.ActiveSites.Select(OfferOf).OfType<MaskOffer>().ToList();
        return offers.Count == view.ActiveSites.Length ? offers : null;

        MaskOffer? OfferOf(int site)
        {
            var status = view.LastStatus(site);
            var isForAttempt =
                status?.PreparedAttempt == command.Attempt && status.Incarnation == command.Incarnations[site];
            return site == view.Self ? _maskOffer
                : isForAttempt ? status!.MaskOffer
                : null;
        }
    }

    /// <summary>
    /// Makes a new proposal if the last is out of date. As leader, it commands the start once all sites are prepared.
    /// </summary>
    /// <param name="areAllPresent">Whether every site on the roster can be reached.</param>
    /// <param name="dataDigest">The digest of this site's data.</param>
    public void Update(bool areAllPresent, string dataDigest)
    {
        if (!_rosterOfProposal.SequenceEqual(view.Roster) || HasSiteRestartedSinceCommand())
        {
            _ownProposal = NewAttemptNumber();
            _rosterOfProposal = view.Roster;
            _ownCommand = null;
        }

        if (IsLeader && _ownCommand is null && areAllPresent && AreAllPrepared())
        {
            _ownCommand = MakeCommand(dataDigest);
        }
    }

    /// <summary>Fills in the parts of this site's status that are about attempts.</summary>
    public SiteStatus AddTo(SiteStatus status) =>
        status with
        {
            ProposedAttempt = IsLeader ? _ownProposal : 0,
            StartCommand = _ownCommand,
            PreparedAttempt = _preparedAttempt,
            Checkpoints = _checkpoints,
            MaskOffer = _maskOffer,
        };

    /// <summary>The number is random, so that a leader that has restarted does not use one again.</summary>
    private static long NewAttemptNumber() => Random.Shared.NextInt64(1, long.MaxValue);

    private bool HasSiteRestartedSinceCommand() =>
        _ownCommand is { } command
        && view.OtherActiveSites.Any(site => view.LastStatus(site)?.Incarnation != command.Incarnations[site]);

    private bool AreAllPrepared() =>
        _preparedAttempt == _ownProposal
        && view.OtherActiveSites.All(site =>
            view.LastStatus(site) is { Unreached: [] } status && status.PreparedAttempt == _ownProposal
        );

    private StartCommand MakeCommand(string ownDigest)
    {
        var lineage = RunSettings.Hash(view.ActiveSites.Select(site => Invariant($"{site} {DigestOf(site)}")));
        var checkpointsOfOthers = view.OtherActiveSites.Select(site => view.LastStatus(site)!.Checkpoints);
        var resume = CheckpointId.NewestCommon(checkpointsOfOthers.Append(_checkpoints), lineage);
        long[] incarnations = [.. Enumerable.Range(0, view.ConfiguredCount).Select(IncarnationOf)];
        return new(_ownProposal, lineage, resume, incarnations);

        string DigestOf(int site) => site == view.Self ? ownDigest : view.LastStatus(site)!.DataDigest;

        long IncarnationOf(int site) => site == view.Self ? incarnation : view.LastStatus(site)?.Incarnation ?? 0;
    }
}
