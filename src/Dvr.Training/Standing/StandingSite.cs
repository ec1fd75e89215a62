using Dvr.Checkpoints;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Files;
using Dvr.Plans;
using Dvr.Studies;

namespace Dvr.Standing;

/// <summary>
/// What a standing site knows and decides, apart from any network. The serving process and the operator's commands each
/// open one on the same state folder. Several threads may use it.
/// </summary>
internal sealed class StandingSite
{
    private readonly Lock _lock = new();
    private readonly string _folder;
    private readonly StateRecords _records;
    private readonly AnswerStore _answers;
    private readonly PlanInbox _inbox;
    private readonly SiteFiles _files;
    private readonly AnsweredRows _answered;
    private readonly Action<string> _notify;

    /// <summary>The faults that the operator has been told of since the last run.</summary>
    private readonly HashSet<string> _told = [];

    /// <param name="folder">The state folder.</param>
    /// <param name="setup">What the site is started with, or null to take that of its last start.</param>
    /// <param name="notify">Tells the operator something.</param>
    /// <exception cref="InputException">
    /// The folder is another site's or none, or the map or the policy has a mistake.
    /// </exception>
    public StandingSite(string folder, SiteSetup? setup, Action<string> notify)
    {
        if (setup is null && !File.Exists(Path.Combine(folder, SiteSetup.RecordName)))
        {
            throw new InputException(
                folder,
                0,
                "this is not the state folder of a site that has been served; check the path."
            );
        }

        _folder = folder;
        _notify = notify;
        _records = new(new FolderBlobStore(folder) { RecordName = "the site's state" });
        var earlier = _records.Read<SiteSetup>(SiteSetup.RecordName);
        Setup = setup ?? earlier!;
        if (earlier is not null && earlier.Name != Setup.Name)
        {
            throw new InputException(
                folder,
                0,
                $"this is the state of the site {earlier.Name}; give each site its own folder."
            );
        }

        _answers = new(folder);
        _inbox = new(_records);
        _answered = new(_records);
        _files = new(Setup, notify);
        _files.Settings();
        if (setup is not null)
        {
            _records.Write(SiteSetup.RecordName, setup);
        }
    }

    public SiteSetup Setup { get; }

    /// <summary>
    /// Keeps other processes from doing the same work in a state folder, until it is disposed or this one ends.
    /// </summary>
    /// <exception cref="InputException">Another process has it.</exception>
    public static IDisposable Claim(string folder, string work)
    {
        AtomicFile.RequireFolder(folder);
        try
        {
            return new FileStream(
                Path.Combine(folder, $"{work}.lock"),
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None
            );
        }
        catch (IOException)
        {
            throw new InputException(folder, 0, $"another dvr {work} is using this folder; wait for it, or stop it.");
        }
    }

    /// <summary>
    /// Where the steps of a plan stand. It is null if the site has no such plan, and is not given its text.
    /// </summary>
    /// <exception cref="InputException">The plan is refused.</exception>
    public PlanState? Ask(string analyst, string planId, string? text)
    {
        lock (_lock)
        {
            if (
                (Find(analyst, planId) ?? (text is null ? null : Receive(new(analyst, text, RunControl.UnixTime))))
                is not { } review
            )
            {
                return null;
            }

            var refusal = $"refused a plan from {analyst}, who is not among the policy's analysts.";
            if (review.Policy.Analysts?.Contains(analyst) == false && _told.Add(refusal))
            {
                _notify(refusal);
            }

            var steps = review.Received.Plan.Steps.ConvertAll(review.Of);
            foreach (
                var fault in steps.Where(step => step.State.Stage == StepStage.Failed && _told.Add(step.OwnDetail))
            )
            {
                _notify($"{review.Received.Plan.Name} cannot run in full: {fault.OwnDetail}");
            }

            return new(review.Received.Id, review.Received.Plan.Name, steps.ConvertAll(step => step.State));
        }
    }

    /// <summary>What has been approved or declined of an analyst's plans.</summary>
    public List<PlanState> List(string analyst)
    {
        lock (_lock)
        {
            var reviews = _inbox.All().Where(plan => plan.Analyst == analyst).Select(ReviewOf);
            return
            [
                .. reviews.Select(review => new PlanState(
                    review.Received.Id,
                    review.Received.Plan.Name,
                    review.Received.Plan.Analyses.ConvertAll(review.LastKnown)
                )),
            ];
        }
    }

    /// <summary>One step of an analyst's plan as it stands now, or null if there is none.</summary>
    public (PlanReview Plan, ReviewedStep Step)? Open(string analyst, string planId, string step)
    {
        lock (_lock)
        {
            var review = Find(analyst, planId);
            return review?.Received.Plan.Steps.Find(known => known.Name == step) is { } found
                ? (review, review.Of(found))
                : null;
        }
    }

    /// <summary>The answer to a step that has one. If that has been lost, the step is ready to run again.</summary>
    public Answer? AnswerTo(ReceivedPlan plan, ReviewedStep step)
    {
        lock (_lock)
        {
            var key = plan.KeyOf(step.Step);
            var answer = step.State.Stage == StepStage.Answered ? _answers.Find($"{key}-{step.State.Detail}") : null;
            if (answer is null && step.State.Stage == StepStage.Answered)
            {
                _records.Delete(StepRecord.NameOf(key));
            }

            return answer;
        }
    }

    /// <summary>Stores how a run has ended, and returns what the analyst may learn of that.</summary>
    /// <param name="plan">The plan.</param>
    /// <param name="step">The step.</param>
    /// <param name="outcome">Its <see cref="Answer"/>, or the exception that has ended it here.</param>
    public StepState Conclude(ReceivedPlan plan, ReviewedStep step, object outcome)
    {
        var key = plan.KeyOf(step.Step);
        var state = StateAfter(step.Step.Name, outcome);
        var detail = (outcome as Exception)?.Message ?? "";
        lock (_lock)
        {
            var last = _records.ReadIfSound<StepRecord>(StepRecord.NameOf(key))?.Outcome;
            if (outcome is Answer answer)
            {
                _answers.Keep($"{key}-{state.Detail}", answer);
            }

            _records.Write(StepRecord.NameOf(key), new StepRecord(step.Version, state, detail, step.Acceptance));
            if (last is { Stage: StepStage.Answered } && last != state)
            {
                _answers.Delete($"{key}-{last.Detail}");
            }

            _told.Clear();
        }

        var what = plan.Describe(step.Step);
        _notify(
            state.Stage switch
            {
                StepStage.Answered => $"answered {what}.",
                StepStage.Waiting => $"held {what}, which dvr study review shows: {detail}",
                _ => $"did not answer {what}: {detail}",
            }
        );
        step.Program!.NotesOn(outcome as Answer).ToList().ForEach(note => _notify($"in {what}: {note}"));
        return state;
    }

    /// <summary>Every plan that the site has.</summary>
    public List<PlanReview> Reviews() => _inbox.All().ConvertAll(ReviewOf);

    /// <summary>Approves the analyses of a plan that await a decision, but for those that are declined.</summary>
    /// <param name="id">The plan.</param>
    /// <param name="declined">The analyses to decline, also if they were approved before.</param>
    /// <param name="accepted">
    /// Those whose small cells and differences are allowed, also if they were declined before.
    /// </param>
    /// <param name="reason">What the analyst is told about the declined ones.</param>
    /// <exception cref="InputException">There is no such plan or analysis.</exception>
    public PlanReview Approve(string id, string[] declined, string[] accepted, string? reason)
    {
        using var claim = Claim(_folder, "approve");
        var review = ReviewOf(
            _inbox.Find(id)
                ?? throw new InputException(
                    $"no plan has the id '{id}', and its analyst may have sent a newer one; "
                        + "dvr study review lists those that wait."
                )
        );
        var plan = review.Received.Plan;
        if (
            declined
                .Except(plan.AnalysisNames)
                .Concat(accepted.Except([plan.Flow.Name, .. plan.AnalysisNames]))
                .FirstOrDefault() is
            { } unknown
        )
        {
            throw new InputException(
                $"the plan has no analysis '{unknown}'; "
                    + $"did you mean {SpellingSuggestion.Nearest(unknown, plan.AnalysisNames)}?"
            );
        }

        if (declined.Intersect(accepted).FirstOrDefault() is { } both)
        {
            throw new InputException($"'{both}' cannot be both declined and accepted; choose one.");
        }

        var decisions = Decisions.Of(_records);
        foreach (var step in plan.Analyses.Append(plan.Flow))
        {
            var decision = step switch
            {
                _ when declined.Contains(step.Name) => new(
                    $"its operator has declined it{(reason is null ? "" : $" ({reason})")}",
                    Acceptance: 0
                ),
                _ when accepted.Contains(step.Name) => new(Refusal: null, Acceptance: DateTime.UtcNow.Ticks),
                not PlannedFlow when review.Permission(step).Stage == StepStage.Waiting => new(
                    Refusal: null,
                    Acceptance: 0
                ),
                _ => (Decision?)null,
            };
            if (decision is not null)
            {
                decisions.ByKey[review.Received.KeyOf(step)] = decision;
            }
        }

        _records.Write(Decisions.RecordName, decisions);
        return ReviewOf(review.Received);
    }

    /// <summary>Gives back the memory of the tables and plans, which are read again when they are needed.</summary>
    public void Rest()
    {
        lock (_lock)
        {
            _files.ForgetTables();
            _inbox.Close();
        }
    }

    /// <summary>
    /// An error's cause has no value of any row, and of any other exception the analyst learns nothing.
    /// </summary>
    private static StepState StateAfter(string step, object outcome) =>
        outcome switch
        {
            Answer answer => new(step, StepStage.Answered, answer.Hash),
            InputException { Refusal: RefusalKind.SmallCell } held => new(
                step,
                StepStage.Waiting,
                $"its operator would have to accept that {held.Cause.Split(", and its")[0].TrimEnd('.')}"
            ),
            InputException error => new(
                step,
                error.Refusal == RefusalKind.Rule ? StepStage.Declined : StepStage.Failed,
                error.Cause.TrimEnd('.')
            ),
            _ => new(step, StepStage.Failed, "it has met an error, which its own log has"),
        };

    private PlanReview ReviewOf(ReceivedPlan plan) => new(plan, Setup, _files, _records, _answered);

    private PlanReview? Find(string analyst, string planId) =>
        _inbox.Find(planId) is { } plan && plan.Analyst == analyst ? ReviewOf(plan) : null;

    /// <summary>The plan of an analyst whom the policy does not list is not kept.</summary>
    private PlanReview Receive(ReceivedPlan received)
    {
        received.Plan.RequireSites(Setup.Sites);
        var review = ReviewOf(received);
        if (review.Policy.Analysts?.Contains(received.Analyst) != false)
        {
            _inbox.Add(received, plan => IsWaiting(ReviewOf(plan)));
            _notify(
                $"{received.Analyst} has sent the plan {received.Plan.Name}, {received.Id}"
                    + (IsWaiting(review) ? "; dvr study review shows it." : ".")
            );
        }

        return review;

        static bool IsWaiting(PlanReview review) =>
            review.Received.Plan.Analyses.Exists(step => review.Permission(step).Stage == StepStage.Waiting);
    }
}
