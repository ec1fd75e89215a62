using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Studies;

namespace Dvr.Standing;

/// <summary>Where one step of a plan stands at one site. The wire format has these numbers.</summary>
internal enum StepStage
{
    /// <summary>The site takes no part in it.</summary>
    NotAsked,

    /// <summary>The site's operator has to decide.</summary>
    Waiting,

    /// <summary>It is approved, and has no answer for the present data.</summary>
    Ready,

    Answered,
    Declined,
    Failed,
}

/// <summary>What a site tells an analyst of one step. It holds no value of any row.</summary>
/// <param name="Name">The step's name.</param>
/// <param name="Stage">Where it stands.</param>
/// <param name="Detail">The hash of its answer, or else the reason, as a clause.</param>
internal sealed record StepState(string Name, StepStage Stage, string Detail = "") : IPackable<StepState>
{
    public static StepState Unpack(Unpacker from) => new(from.Text(), from.EnumValue<StepStage>(), from.Text());

    public void Pack(Packer to) => to.Text(Name).Int((int)Stage).Text(Detail);
}

/// <summary>The steps of one plan at one site.</summary>
internal sealed record PlanState(string Id, string Name, List<StepState> Steps) : IPackable<PlanState>
{
    public static PlanState Unpack(Unpacker from) => new(from.Text(), from.Text(), from.List<StepState>());

    public void Pack(Packer to) => to.Text(Id).Text(Name).List(Steps);
}

/// <summary>What an analyst asks of a site. The wire format has these numbers.</summary>
internal enum RequestKind
{
    /// <summary>Where the steps of a plan stand. The first such request has the plan's text.</summary>
    Ask,

    /// <summary>What the operator has decided about all of this analyst's plans.</summary>
    List,

    /// <summary>To answer a step, together with the other sites that get the same request.</summary>
    Run,

    /// <summary>The answer that the site has.</summary>
    Fetch,

    /// <summary>To give up the run that is under way. It has no reply of its own.</summary>
    Cancel,
}

/// <param name="Kind">What is asked.</param>
/// <param name="Analyst">Who asks. It counts only where there are no certificates.</param>
/// <param name="Cluster">The settings that must be the site's too.</param>
internal sealed record StudyRequest(RequestKind Kind, string Analyst, List<Setting> Cluster) : IPackable<StudyRequest>
{
    public string PlanId { get; init; } = "";

    public string? PlanText { get; init; }

    public string Step { get; init; } = "";

    /// <summary>A random number for each run of a step.</summary>
    public long Attempt { get; init; }

    public static StudyRequest Unpack(Unpacker from) =>
        new(from.EnumValue<RequestKind>(), from.Text(), from.List<Setting>())
        {
            PlanId = from.Text(),
            PlanText = from.OptionalText(),
            Step = from.Text(),
            Attempt = from.Long(),
        };

    public void Pack(Packer to) =>
        to.Int((int)Kind).Text(Analyst).List(Cluster).Text(PlanId).OptionalText(PlanText).Text(Step).Long(Attempt);
}

/// <summary>All that a site ever tells an analyst.</summary>
internal sealed record StudyReply : IPackable<StudyReply>
{
    /// <summary>
    /// If it is not null, the site is still at work, and another reply follows. It may say what it waits for.
    /// </summary>
    public string? Progress { get; init; }

    /// <summary>Why the site will not even look at the request, as a clause.</summary>
    public string? Refusal { get; init; }

    public List<PlanState> Plans { get; init; } = [];

    /// <summary>How a run has ended.</summary>
    public StepState? Outcome { get; init; }

    public Answer? Answer { get; init; }

    public static StudyReply Unpack(Unpacker from) =>
        new()
        {
            Progress = from.OptionalText(),
            Refusal = from.OptionalText(),
            Plans = from.List<PlanState>(),
            Outcome = from.Optional<StepState>(),
            Answer = from.Optional<Answer>(),
        };

    public void Pack(Packer to) =>
        to.OptionalText(Progress).OptionalText(Refusal).List(Plans).Optional(Outcome).Optional(Answer);
}
