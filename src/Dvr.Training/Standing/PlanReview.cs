using Dvr.Plans;
using Dvr.Studies;

namespace Dvr.Standing;

/// <summary>Where one step stands at a site.</summary>
/// <param name="Step">The step.</param>
/// <param name="State">What its analyst may learn.</param>
internal sealed record ReviewedStep(PlannedAnalysis Step, StepState State)
{
    /// <summary>What only the operator may read: the case that it is held for, or a fault with its remedy.</summary>
    public string OwnDetail { get; init; } = "";

    /// <summary>This site's part in it, if the site may answer it.</summary>
    public StudyProgram? Program { get; init; }

    /// <summary>The hash of the data and the policy that an answer would rest on.</summary>
    public string Version { get; init; } = "";

    /// <summary>The operator's last acceptance of it, or 0.</summary>
    public long Acceptance { get; init; }
}

/// <summary>
/// Works out where the steps of one plan stand at a site, at one moment. The table is not opened for a step that has
/// not been approved, so nothing about the data can leave before that.
/// </summary>
internal sealed class PlanReview(
    ReceivedPlan received,
    SiteSetup setup,
    SiteFiles files,
    StateRecords records,
    AnsweredRows answered
)
{
    public const string AwaitsApproval = "its operator has not approved it yet";

    private readonly StudyPlan _plan = received.Plan;
    private readonly Decisions _decisions = Decisions.Of(records);
    private readonly (StudySite Site, StudyPolicy Policy) _settings = files.Settings();
    private Lazy<StudyTable>? _table;

    public ReceivedPlan Received => received;

    public SiteMap Map => _settings.Site.Map;

    public StudyPolicy Policy => _settings.Policy;

    /// <summary>The table, which is read at most once for a review.</summary>
    public StudyTable Table => (_table ??= new(() => files.TableOf(_plan))).Value;

    /// <summary>The analyses that this site may answer.</summary>
    private List<PlannedAnalysis> Approved =>
        field ??= _plan.Analyses.FindAll(analysis => Permission(analysis).Stage == StepStage.Ready);

    /// <summary>What the policy and the operator say about a step. It needs no data.</summary>
    public StepState Permission(PlannedAnalysis step)
    {
        if (!step.Includes(setup.Name))
        {
            return new(step.Name, StepStage.NotAsked);
        }

        if (BrokenRule(step) is { } rule)
        {
            return new(step.Name, StepStage.Declined, rule);
        }

        // The flow and the comparison come with any analysis, as its review has said.
        if (step is PlannedFlow or PlannedComparison)
        {
            return Approved.Count > 0 ? new(step.Name, StepStage.Ready)
                : _plan.Analyses.Exists(analysis => Permission(analysis).Stage == StepStage.Waiting)
                    ? new(step.Name, StepStage.Waiting, AwaitsApproval)
                : new(step.Name, StepStage.Declined, "it answers no analysis of this plan");
        }

        return DecisionOn(step) switch
        {
            { Refusal: { } reason } => new(step.Name, StepStage.Declined, reason),
            null when !Policy.ApprovesAll => new(step.Name, StepStage.Waiting, AwaitsApproval),
            _ => new(step.Name, StepStage.Ready),
        };
    }

    /// <summary>
    /// How the last run of an approved step has ended, without a look at the table. A hold ends when it is accepted.
    /// </summary>
    public StepState LastKnown(PlannedAnalysis step)
    {
        var permission = Permission(step);
        if (permission.Stage != StepStage.Ready)
        {
            return permission;
        }

        var last = records.Read<StepRecord>(StepRecord.NameOf(received.KeyOf(step)));
        var isAcceptedSince = (DecisionOn(step)?.Acceptance ?? 0) != last?.Acceptance;
        return last is null || (last.Outcome.Stage == StepStage.Waiting && isAcceptedSince) ? permission : last.Outcome;
    }

    public ReviewedStep Of(PlannedAnalysis step)
    {
        var permission = Permission(step);
        if (permission.Stage != StepStage.Ready)
        {
            return new(step, permission);
        }

        // The comparison is of the same rows as the flow, which has been held against the earlier answers.
        if (step is PlannedComparison && Of(_plan.Flow).State.Stage != StepStage.Answered)
        {
            return new(step, new(step.Name, StepStage.Waiting, "the flow is not known yet"));
        }

        try
        {
            return Table.FaultsOf(step.Reads) is [_, ..] faults
                ? new(
                    step,
                    new(step.Name, StepStage.Failed, string.Join(", and ", faults.Select(fault => fault.Summary)))
                )
                {
                    OwnDetail = string.Join(' ', faults),
                }
                : WithData(step);
        }
        catch (InputException error)
        {
            return new(step, new(step.Name, StepStage.Failed, "its table or its state cannot be read"))
            {
                OwnDetail = error.Message,
            };
        }
    }

    private Decision? DecisionOn(PlannedAnalysis step) => _decisions.ByKey.GetValueOrDefault(received.KeyOf(step));

    private string? BrokenRule(PlannedAnalysis step)
    {
        if (Policy.Analysts?.Contains(received.Analyst) == false)
        {
            return $"its policy does not list {received.Analyst} among its analysts";
        }

        var forbidden = step
            .Reads.Select(variable => Harmoniser.Forbidding(variable, Map, Policy.Never))
            .FirstOrDefault(fault => fault is not null);
        return forbidden?.Summary
            ?? StudyProgram.BrokenRule(_plan, step, Policy, step.Sites?.Count ?? setup.Sites.Count);
    }

    private ReviewedStep WithData(PlannedAnalysis step)
    {
        var last = records.Read<StepRecord>(StepRecord.NameOf(received.KeyOf(step)));
        var version = AnswerStore.KeyOf(ProgramOf(isAccepted: false).Version);
        var acceptance = (step is PlannedFlow ? Approved.Append(step) : [step]).Max(own =>
            DecisionOn(own)?.Acceptance ?? 0
        );

        // An acceptance is for the data that it was first used on. Other data may have other small cells.
        var isAccepted =
            acceptance != 0
            && (last?.Acceptance != acceptance || (last.Version == version && last.Outcome.Stage != StepStage.Waiting));
        var reviewed = new ReviewedStep(step, new(step.Name, StepStage.Ready))
        {
            Program = ProgramOf(isAccepted),
            Version = version,
            Acceptance = acceptance,
        };
        return (last?.Version == version ? last.Outcome.Stage : StepStage.Ready) switch
        {
            StepStage.Answered => reviewed with { State = last!.Outcome },
            StepStage.Waiting when !isAccepted => new(
                step,
                last!.Outcome with
                {
                    Stage = Policy.ApprovesAll ? StepStage.Declined : StepStage.Waiting,
                }
            )
            {
                OwnDetail = last.OwnDetail,
            },
            StepStage.Failed or StepStage.Declined => reviewed with { OwnDetail = last!.OwnDetail },
            _ => reviewed,
        };

        StudyProgram ProgramOf(bool isAccepted) =>
            new(Table, step, Policy)
            {
                Answered = answered,
                Question = received.Describe(step),
                IsAccepted = isAccepted,
                MayCompare = variable => Approved.Exists(analysis => analysis.Reads.Contains(variable)),
            };
    }
}
