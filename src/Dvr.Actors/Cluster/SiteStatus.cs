namespace Dvr.Cluster;

internal enum Stage
{
    Joining,

    /// <summary>It has been in an attempt, or knows that another site has.</summary>
    Begun,

    /// <summary>It has stored the result.</summary>
    Stored,

    /// <summary>It knows that the result stands.</summary>
    Settled,
    Failed,
}

/// <summary>The conductor's order to start an attempt.</summary>
/// <param name="Call">The call that all sites have answered. It is the attempt's number.</param>
/// <param name="Lineage">A hash of the roster and its data.</param>
/// <param name="Resume">The checkpoint to go on from, if all have one.</param>
/// <param name="Incarnations">Each site's incarnation. One that has restarted since is not meant.</param>
internal sealed record StartOrder(long Call, long Lineage, Stamp? Resume, long[] Incarnations) : IPackable<StartOrder>
{
    public static StartOrder Unpack(Unpacker from) => new(from.Long(), from.Long(), from.Optional<Stamp>(), from.Array<long>());

    public void Pack(Packer to) => to.Long(Call).Long(Lineage).Optional(Resume).Array(Incarnations);
}

internal enum FaultKind
{
    Input,
    Failure,
    LostSite,

    /// <summary>A user or a time limit stopped a site while no attempt could carry that wish.</summary>
    Stopped,

    /// <summary>Other settings or another protocol. Every site finds that out for itself, so it is not passed on.</summary>
    Mismatch,

    /// <summary>This site is cut off or left behind, which says nothing about the others.</summary>
    Alone,
}

/// <summary>Why a run cannot go on, in words that hold none of any site's data.</summary>
internal sealed record Fault(FaultKind Kind, string Text) : IPackable<Fault>
{
    public static Fault Unpack(Unpacker from) => new(from.Choice<FaultKind>(), from.Text());

    public void Pack(Packer to) => to.Int((int)Kind).Text(Text);
}

/// <summary>All that a site has to say, sent to every other on each beat. Only the latest counts, so one may be lost or repeated.</summary>
/// <param name="Name">The site.</param>
/// <param name="Settings">What must be the same at all sites.</param>
/// <param name="Incarnation">Its actor system's identity in Akka.Cluster.</param>
/// <param name="Roster">The epoch: which of the configured sites still take part. It only ever shrinks.</param>
internal sealed record SiteStatus(string Name, List<Setting> Settings, long Incarnation, bool[] Roster) : IWireMessage, IPackable<SiteStatus>
{
    public long Sequence { get; init; }

    public Stage Stage { get; init; }

    /// <summary>The incarnations in its Akka cluster, or none if it is in none.</summary>
    public long[] Members { get; init; } = [];

    /// <summary>As conductor: the call that it wants answered.</summary>
    public long Call { get; init; }

    /// <summary>As conductor: its order, once all have answered.</summary>
    public StartOrder? Start { get; init; }

    /// <summary>The call for which it has stopped its node and listed its checkpoints.</summary>
    public long Answered { get; init; }

    public List<Stamp> Stamps { get; init; } = [];

    public string DataDigest { get; init; } = "";

    /// <summary>The hash of the result that it has stored, or 0.</summary>
    public long Result { get; init; }

    public Fault? Fault { get; init; }

    public long BytesSent { get; init; }

    public static SiteStatus Unpack(Unpacker from) => new(from.Text(), from.List<Setting>(), from.Long(), [.. from.List(from.Flag)])
    {
        Sequence = from.Long(),
        Stage = from.Choice<Stage>(),
        Members = from.Array<long>(),
        Call = from.Long(),
        Start = from.Optional<StartOrder>(),
        Answered = from.Long(),
        Stamps = from.List<Stamp>(),
        DataDigest = from.Text(),
        Result = from.Long(),
        Fault = from.Optional<Fault>(),
        BytesSent = from.Long(),
    };

    public void Pack(Packer to) => to.Text(Name).List(Settings).Long(Incarnation).List(Roster, to.Flag).Long(Sequence).Int((int)Stage).Array(Members)
        .Long(Call).Optional(Start).Long(Answered).List(Stamps).Text(DataDigest).Long(Result).Optional(Fault).Long(BytesSent);
}
