using System.Collections.Concurrent;
using System.Diagnostics;
using Dvr.Plans;
using Dvr.Studies;

namespace Dvr.Standing;

/// <summary>
/// Runs a plan at standing sites, from an analyst's machine. It asks the sites where each step stands, has them answer
/// those that all may, and asks again. All that matters is kept at the sites, so it can stop and start at any time.
/// </summary>
/// <param name="plan">The plan.</param>
/// <param name="links">The connections with the sites.</param>
/// <param name="store">The answers that this analyst has been given.</param>
/// <param name="notify">Tells the analyst who is awaited.</param>
internal sealed class RemoteStudy(StudyPlan plan, SiteLinks links, AnswerStore store, Action<string> notify)
{
    /// <summary>A run that does not wait gives up a step after so many interrupted tries.</summary>
    private const int MaxTriesWithoutWaiting = 3;

    /// <summary>Such a run still tries for this long to reach each site, which may just be starting.</summary>
    private static readonly TimeSpan TimeToReach = TimeSpan.FromSeconds(15);

    /// <summary>When one site holds an analysis, the others may be about to find the same in the same sum.</summary>
    private static readonly TimeSpan TimeToFindTheSame = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    private readonly string _id = ReceivedPlan.IdOf(links.Analyst, plan.Text);

    /// <summary>What each site last said of each step. A site that cannot be reached has no entry.</summary>
    private readonly ConcurrentDictionary<SiteLink, Dictionary<string, StepState>> _states = [];

    /// <summary>The steps that have failed or been declined while they ran, and so are not tried again.</summary>
    private readonly Dictionary<string, Answer> _ended = [];

    private readonly Dictionary<string, (int Tries, string Interruption)> _tried = [];
    private string? _lastNotice;

    /// <summary>Whether it stays until the operators have decided and all sites have come.</summary>
    public bool Waits { get; init; }

    /// <summary>Is given each analysis as it ends.</summary>
    public IProgress<AnalysisResult>? Progress { get; init; }

    /// <summary>Is given all results so far, whenever there are new ones and it must wait for more.</summary>
    public Action<StudyResult>? OnWaiting { get; init; }

    /// <summary>Returns what there is, also if it is cancelled.</summary>
    /// <exception cref="InputException">A site refuses the analyst or the plan.</exception>
    public async Task<StudyResult> Run(CancellationToken cancellation)
    {
        plan.RequireSites(links.All.ConvertAll(link => link.Name));
        links.All.ForEach(link =>
            link.OnProgress = clause => Say(clause.Length == 0 ? null : $"{link.Name}: {clause}.")
        );
        try
        {
            var clock = Stopwatch.StartNew();
            while (await Advance(cancellation) is var hasAdvanced && (hasAdvanced || MustWait(clock.Elapsed)))
            {
                // The longer nothing happens, the less often the sites are asked.
                clock = hasAdvanced ? Stopwatch.StartNew() : clock;
                await Task.Delay(
                    hasAdvanced
                        ? TimeSpan.Zero
                        : TimeSpan.FromSeconds(
                            Math.Min(LongestPause.TotalSeconds, 0.3 + (clock.Elapsed.TotalSeconds / 30))
                        ),
                    cancellation
                );
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // What has been answered is kept, and the same command goes on from there.
        }

        store.KeepOnly(plan.Steps.Select(KeyOf));
        return Result();
    }

    private static string Reasons(IEnumerable<(SiteLink Site, StepState State)> states) =>
        string.Join(
            ' ',
            states.GroupBy(
                each => each.State.Detail,
                each => each.Site.Name,
                (reason, sites) => $"At {string.Join(", ", sites)}: {reason}."
            )
        );

    /// <summary>The answer of some sites that cannot or will not give one, or null if none is such.</summary>
    private static Answer? Obstacle(List<(SiteLink Site, StepState State)> states)
    {
        (StepStage Stage, AnalysisStatus Status)[] inOrder =
        [
            (StepStage.Declined, AnalysisStatus.Declined),
            (StepStage.Failed, AnalysisStatus.Failed),
            (StepStage.Waiting, AnalysisStatus.Waiting),
        ];
        return inOrder
            .Where(pair => states.Exists(each => each.State.Stage == pair.Stage))
            .Select(pair => new Answer(pair.Status, Reasons(states.Where(each => each.State.Stage == pair.Stage))))
            .FirstOrDefault();
    }

    private string KeyOf(PlannedAnalysis step) =>
        AnswerStore.KeyOf([step.Definition, .. SitesOf(step).Select(link => link.Name)]);

    private List<SiteLink> SitesOf(PlannedAnalysis step) => links.All.FindAll(link => step.Includes(link.Name));

    private List<(SiteLink Site, StepState State)> StatesOf(PlannedAnalysis step) =>
        [.. SitesOf(step).Where(_states.ContainsKey).Select(link => (link, _states[link][step.Name]))];

    private StudyRequest RequestOf(SiteLink link, RequestKind kind, string step = "") =>
        link.Blank with
        {
            Kind = kind,
            PlanId = _id,
            Step = step,
        };

    private void Say(string? notice)
    {
        if (notice is not null && Interlocked.Exchange(ref _lastNotice, notice) != notice)
        {
            notify(notice);
        }
    }

    private bool MustWait(TimeSpan withoutAdvance)
    {
        var result = Result();
        var waiting = result.Analyses.Where(analysis => analysis.Status == AnalysisStatus.Waiting).ToList();
        var absent = links.All.FindAll(link => plan.Flow.Includes(link.Name) && !_states.ContainsKey(link));
        if (Waits ? waiting.Count == 0 && absent.Count == 0 : absent.Count == 0 || withoutAdvance > TimeToReach)
        {
            return false;
        }

        var awaited = waiting.GroupBy(
            analysis => analysis.Reason,
            analysis => analysis.Name,
            (reason, names) => $"{InputException.Shorten(string.Join(", ", names), 80)}: {reason}"
        );
        var notice = $"waiting with plan {_id}. {(waiting.Count > 0 ? string.Join(' ', awaited) : Absence(absent))}";
        if (notice != _lastNotice)
        {
            OnWaiting?.Invoke(result);
            Say(notice);
        }

        return true;
    }

    private static string Absence(IEnumerable<SiteLink> sites) =>
        Reasons(
            sites.Select(link =>
                (
                    link,
                    new StepState(
                        "",
                        StepStage.Waiting,
                        $"there is no contact{(link.Failure is { } failure ? $" ({failure})" : "")}"
                    )
                )
            )
        );

    private StudyResult Result() =>
        new(plan, step => (AnswerOf(step), !_tried.ContainsKey(step.Name) && KeptAnswer(step) is not null), notes: []);

    /// <summary>The answer that the analyst has, unless a site has another or none for its present data.</summary>
    private Answer? KeptAnswer(PlannedAnalysis step) =>
        store.Find(KeyOf(step)) is { Hash: var hash } kept
        && StatesOf(step).TrueForAll(each => each.State is { Stage: StepStage.Answered } && each.State.Detail == hash)
            ? kept
            : null;

    private Answer AnswerOf(PlannedAnalysis step)
    {
        var absent = SitesOf(step).FindAll(link => !_states.ContainsKey(link));
        if (KeptAnswer(step) is { } kept)
        {
            var doubt = $"this is an earlier answer, and the data may have changed since. {Absence(absent)}";
            return absent.Count == 0 ? kept : kept with { Warnings = [.. kept.Warnings, doubt] };
        }

        var interruption = _tried.GetValueOrDefault(step.Name).Interruption;
        return _ended.GetValueOrDefault(step.Name)
            ?? Obstacle(StatesOf(step))
            ?? new(
                AnalysisStatus.Waiting,
                absent.Count > 0 ? Absence(absent)
                    : string.IsNullOrEmpty(interruption) ? "It has not run yet."
                    : interruption
            );
    }

    /// <summary>
    /// Asks all sites, and takes up every step that they can answer. It returns whether there was any.
    /// </summary>
    private async Task<bool> Advance(CancellationToken cancellation)
    {
        await Task.WhenAll(
            links.All.Where(link => plan.Flow.Includes(link.Name)).Select(link => Ask(link, cancellation))
        );
        var due = plan.Steps.FindAll(IsDue);
        foreach (var step in due.Where(IsDue))
        {
            var states = StatesOf(step);
            var isAnswered = states.TrueForAll(each =>
                each.State == states[0].State && each.State.Stage == StepStage.Answered
            );
            if (!await (isAnswered ? Fetch(step, cancellation) : RunStep(step, cancellation)))
            {
                // Two analysts whose attempts have held each other up must not try again at the same moment.
                await Task.Delay(Random.Shared.Next(100, 600), cancellation);
                break;
            }

            if (step is not (PlannedFlow or PlannedComparison))
            {
                Progress?.Report(new(step, AnswerOf(step)));
            }
        }

        return due.Count > 0;
    }

    private bool IsDue(PlannedAnalysis step) =>
        StatesOf(step) is var states
        && states.Count == SitesOf(step).Count
        && Obstacle(states) is null
        && !_ended.ContainsKey(step.Name)
        && (Waits || _tried.GetValueOrDefault(step.Name).Tries < MaxTriesWithoutWaiting)
        && KeptAnswer(step) is null;

    private async Task Ask(SiteLink link, CancellationToken cancellation)
    {
        var request = RequestOf(link, RequestKind.Ask);
        var reply = await link.Send(
            request with
            {
                PlanText = _states.ContainsKey(link) ? null : plan.Text,
            },
            givenUp: null,
            cancellation
        );
        if (reply is { Refusal: null, Plans: [] })
        {
            throw new InputException(
                $"at {link.Name}, a later version of this plan has replaced it; run that one, or this one again."
            );
        }

        if (reply is null)
        {
            _states.TryRemove(link, out _);
            return;
        }

        _states[link] = reply.Refusal is null
            ? reply.Plans[0].Steps.ToDictionary(state => state.Name)
            : throw new InputException($"site {link.Name} refuses the plan: {reply.Refusal}.");
    }

    private async Task<bool> Fetch(PlannedAnalysis step, CancellationToken cancellation)
    {
        var (site, state) = StatesOf(step)[0];
        var answer = (
            await site.Send(RequestOf(site, RequestKind.Fetch, step.Name), givenUp: null, cancellation)
        )?.Answer;
        if (answer?.Hash != state.Detail)
        {
            _tried[step.Name] = (
                _tried.GetValueOrDefault(step.Name).Tries + 1,
                $"At {site.Name}: its answer did not arrive."
            );
            return false;
        }

        store.Keep(KeyOf(step), answer);
        return true;
    }

    /// <summary>Has the sites answer a step together. It returns false if that was interrupted.</summary>
    private async Task<bool> RunStep(PlannedAnalysis step, CancellationToken cancellation)
    {
        var sites = SitesOf(step);
        var attempt = Random.Shared.NextInt64(1, long.MaxValue);
        var givenUp = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var clock = Stopwatch.StartNew();
        var replies = await Task.WhenAll(sites.Select(RunAt));

        List<(SiteLink Site, StepState State)> outcomes =
        [
            .. sites.Zip(replies, (link, reply) =>
                (
                    link,
                    reply?.Outcome
                        ?? new(
                            step.Name,
                            reply?.Refusal is null ? StepStage.Ready : StepStage.Failed,
                            reply?.Refusal ?? "the contact was lost"
                        )
                )
            ),
        ];
        var interrupted = outcomes.FindAll(each => each.State.Stage == StepStage.Ready);
        _tried[step.Name] = (_tried.GetValueOrDefault(step.Name).Tries + 1, Reasons(interrupted));
        outcomes.ForEach(each => _states[each.Site][step.Name] = each.State);
        if (Obstacle(outcomes) is { } obstacle)
        {
            // A site remembers what it holds, and says so when it is next asked.
            if (obstacle.Status != AnalysisStatus.Waiting)
            {
                _ended[step.Name] = obstacle;
            }
        }
        else if (interrupted.Count > 0)
        {
            Say($"{step.Name} was interrupted. {Reasons(interrupted)}");
            return false;
        }
        else if (replies[0]!.Answer is { } answer && outcomes.TrueForAll(each => each.State.Detail == answer.Hash))
        {
            store.Keep(KeyOf(step), answer with { Seconds = clock.Elapsed.TotalSeconds });
        }
        else
        {
            _ended[step.Name] = new(
                AnalysisStatus.Failed,
                "The sites have found different answers; check that all have the same release."
            );
        }

        return true;

        // Without one site the others cannot finish, so they are told to give up.
        async Task<StudyReply?> RunAt(SiteLink link)
        {
            var reply = await link.Send(
                RequestOf(link, RequestKind.Run, step.Name) with
                {
                    Attempt = attempt,
                },
                givenUp.Task,
                cancellation
            );
            if (reply?.Outcome?.Stage != StepStage.Answered)
            {
                _ = Task.Delay(
                        reply?.Outcome?.Stage == StepStage.Waiting ? TimeToFindTheSame : TimeSpan.Zero,
                        cancellation
                    )
                    .ContinueWith(_ => givenUp.TrySetResult(), TaskScheduler.Default);
            }

            return reply;
        }
    }
}
