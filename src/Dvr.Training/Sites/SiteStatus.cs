using Dvr.Checkpoints;
using Dvr.Links;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Preparation;

namespace Dvr.Sites;

/// <summary>
/// Everything that a site tells the others. It is sent again and again, and only the latest one counts, so it does
/// no harm if one is lost or repeated.
/// </summary>
/// <param name="Name">The site.</param>
/// <param name="Settings">What must be the same at all sites.</param>
/// <param name="Incarnation">A number that changes whenever the site restarts or rejoins.</param>
/// <param name="Roster">For each configured site, whether it still takes part.</param>
internal sealed record SiteStatus(string Name, List<Setting> Settings, long Incarnation, bool[] Roster)
    : IWireMessage,
        IPackable<SiteStatus>
{
    /// <summary>Counts the statuses of one incarnation, so that an older one is recognised.</summary>
    public long Sequence { get; init; }

    public SiteStage Stage { get; init; }

    /// <summary>
    /// The incarnations that the site counts as members of its cluster. It is empty if it is in none.
    /// </summary>
    public long[] Members { get; init; } = [];

    /// <summary>From the leader: the attempt that all sites should prepare for.</summary>
    public long ProposedAttempt { get; init; }

    /// <summary>From the leader: the command to start, once all sites are prepared.</summary>
    public StartCommand? StartCommand { get; init; }

    /// <summary>The attempt for which this site has stopped its node and listed its checkpoints.</summary>
    public long PreparedAttempt { get; init; }

    public List<CheckpointId> Checkpoints { get; init; } = [];

    /// <summary>In a masked run, the site's public key for that attempt.</summary>
    public MaskOffer? MaskOffer { get; init; }

    public string DataDigest { get; init; } = "";

    /// <summary>The hash of the result that the site has stored, or 0.</summary>
    public long ResultHash { get; init; }

    public SiteFault? Fault { get; init; }

    public long BytesSent { get; init; }

    /// <summary>The sites on the roster that this one cannot reach.</summary>
    public int[] Unreached { get; init; } = [];

    /// <summary>Whether the site's user has asked it to stop.</summary>
    public bool IsCancelled { get; init; }

    /// <summary>Whether its result is from an earlier run, and was taken without all sites.</summary>
    public bool IsResultReused { get; init; }

    public static SiteStatus Unpack(Unpacker from) =>
        new(from.Text(), from.List<Setting>(), from.Long(), [.. from.List(from.Flag)])
        {
            Sequence = from.Long(),
            Stage = from.EnumValue<SiteStage>(),
            Members = from.Array<long>(),
            ProposedAttempt = from.Long(),
            StartCommand = from.Optional<StartCommand>(),
            PreparedAttempt = from.Long(),
            Checkpoints = from.List<CheckpointId>(),
            MaskOffer = from.Optional<MaskOffer>(),
            DataDigest = from.Text(),
            ResultHash = from.Long(),
            Fault = from.Optional<SiteFault>(),
            BytesSent = from.Long(),
            Unreached = from.Array<int>(),
            IsCancelled = from.Flag(),
            IsResultReused = from.Flag(),
        };

    public void Pack(Packer to)
    {
        to.Text(Name).List(Settings).Long(Incarnation).List(Roster, to.Flag);
        to.Long(Sequence).Int((int)Stage).Array(Members);
        to.Long(ProposedAttempt).Optional(StartCommand).Long(PreparedAttempt).List(Checkpoints).Optional(MaskOffer);
        to.Text(DataDigest).Long(ResultHash).Optional(Fault).Long(BytesSent);
        to.Array(Unreached).Flag(IsCancelled).Flag(IsResultReused);
    }
}

/// <summary>
/// Where a site is in its life. It only ever moves down this list. The wire format has these numbers.
/// </summary>
internal enum SiteStage
{
    /// <summary>It waits for the other sites.</summary>
    Joining,

    /// <summary>It has been in an attempt, or knows that another site has.</summary>
    Training,

    /// <summary>It has stored the result.</summary>
    Stored,

    /// <summary>It knows that no other result can win.</summary>
    Settled,
    Failed,
}

/// <summary>
/// The leader's command to start an attempt. An attempt is one try at running the nodes' programs to their end. It
/// lasts until they end, a site restarts, or the roster changes.
/// </summary>
/// <param name="Attempt">The attempt's number.</param>
/// <param name="Lineage">A hash of the sites that take part, and of their data.</param>
/// <param name="Resume">The checkpoint to go on from, if all sites have one in common.</param>
/// <param name="Incarnations">
/// Each site's incarnation. The command is not meant for a site that has restarted since.
/// </param>
internal sealed record StartCommand(long Attempt, long Lineage, CheckpointId? Resume, long[] Incarnations)
    : IPackable<StartCommand>
{
    public static StartCommand Unpack(Unpacker from) =>
        new(from.Long(), from.Long(), from.Optional<CheckpointId>(), from.Array<long>());

    public void Pack(Packer to) => to.Long(Attempt).Long(Lineage).Optional(Resume).Array(Incarnations);
}
