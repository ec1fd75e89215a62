using System.Collections.Concurrent;
using Akka.Actor;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Files;
using Dvr.Masking;
using Dvr.Methods;
using Dvr.Nodes;
using Dvr.Plans;
using Dvr.Results;
using Dvr.Studies;
using Microsoft.Extensions.Logging;

namespace Dvr;

/// <summary>
/// Runs a study on tables in this process. Each is one site with actors of its own, and all that leaves it passes the
/// same gate as at a real site. It writes nothing to the console.
/// </summary>
/// <param name="plan">The plan.</param>
/// <param name="system">An actor system to run in. Without one, each run has its own.</param>
public sealed class Study(StudyPlan plan, ActorSystem? system = null)
{
    /// <summary>
    /// A second analysis uses the cores while the first waits for its largest site. More only cost memory.
    /// </summary>
    private const int AnalysesAtOnce = 2;

    /// <summary>The policy of every site. Without one, nothing is withheld.</summary>
    public StudyPolicy? Policy { get; init; }

    /// <summary>A folder that keeps the results, so that a later run repeats only what has changed.</summary>
    public string? StateDirectory { get; init; }

    /// <summary>Gets the log, as for <see cref="Trainer.LoggerFactory"/>.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }

    private StudyPolicy OwnPolicy => Policy ?? StudyPolicy.WithholdingNothing;

    /// <summary>Reads each table once, and runs all analyses. One that fails does not stop the others.</summary>
    /// <param name="sites">The sites.</param>
    /// <param name="progress">Is given each analysis as it ends.</param>
    /// <param name="cancellation">Ends the run with what it has. The other analyses are then waiting.</param>
    /// <exception cref="InputException">
    /// A file is no table, or a map or the sites' names do not fit the plan.
    /// </exception>
    public async Task<StudyResult> RunAsync(
        IReadOnlyList<StudySite> sites,
        IProgress<AnalysisResult>? progress = null,
        CancellationToken cancellation = default
    )
    {
        RequireFit(sites);
        var store = new AnswerStore(StateDirectory);
        var tables = await Task.Run(() => ReadAll(sites), CancellationToken.None)
            .WaitAsync(cancellation)
            .ConfigureAwait(false);
        var host = system ?? LocalSystem.Start(LoggerFactory);
        var answers = new ConcurrentDictionary<string, (Answer, bool)>();
        var keys = new ConcurrentBag<string>();
        try
        {
            await Parallel
                .ForEachAsync(plan.Steps, new ParallelOptions { MaxDegreeOfParallelism = AnalysesAtOnce }, RunStep)
                .ConfigureAwait(false);
        }
        finally
        {
            if (system is null)
            {
                await host.Terminate().ConfigureAwait(false);
            }
        }

        store.KeepOnly(keys);
        return new(plan, step => answers[step.Name], tables.SelectMany(NotesOf));

        async ValueTask RunStep(PlannedAnalysis step, CancellationToken _)
        {
            var programs = new OrderedDictionary<string, StudyProgram>(
                tables
                    .Where(table => step.Includes(table.Site))
                    .Select(table => KeyValuePair.Create(table.Site, new StudyProgram(table, step, OwnPolicy)))
            );
            var key = AnswerStore.KeyOf([
                step.Definition,
                .. programs.Keys,
                .. programs.Values.Select(program => program.Version),
            ]);
            var obstacle = Obstacle(step, programs);
            var kept = obstacle is null ? store.Find(key) : null;
            var answer = obstacle ?? kept ?? await Run(host, programs, cancellation).ConfigureAwait(false);
            if (answer.Status == AnalysisStatus.Done && kept is null)
            {
                store.Keep(key, answer);
            }

            keys.Add(key);
            answers[step.Name] = (answer, kept is not null);
            if (step is not (PlannedFlow or PlannedComparison))
            {
                lock (answers)
                {
                    progress?.Report(new(step, answer) { IsUnchanged = kept is not null });
                }
            }
        }
    }

    /// <summary>A fault in a variable that no analysis needs would otherwise go unnoticed.</summary>
    private IEnumerable<string> NotesOf(StudyTable table)
    {
        var unused = table.Faults.Except(table.FaultsOf([.. plan.Analyses.SelectMany(analysis => analysis.Reads)]));
        return table.Notes.Concat(unused.Select(fault => fault.ToString())).Select(note => $"{table.Site}: {note}");
    }

    private void RequireFit(IReadOnlyList<StudySite> sites)
    {
        if (sites.Count is 0 or > Limits.Sites || OwnPolicy.MinCount < 1)
        {
            throw new InputException(
                Invariant($"a study takes from 1 to {Limits.Sites} sites, and a min-count of 1 or more.")
            );
        }

        if (
            sites.CountBy(site => site.Name).FirstOrDefault(name => name.Value > 1 || name.Key.Length == 0).Key is
            { } repeated
        )
        {
            throw new InputException(
                $"each site needs a name of its own, and '{repeated}' is none; "
                    + "a file gives its name up to the first dot."
            );
        }

        plan.RequireSites([.. sites.Select(site => site.Name)]);
        if (sites.SelectMany(site => site.Map.StrayEntries(plan)).FirstOrDefault() is { } stray)
        {
            throw stray;
        }
    }

    private List<StudyTable> ReadAll(IReadOnlyList<StudySite> sites)
    {
        List<StudyTable> tables =
        [
            .. ParallelWork.Map(sites, site => new Harmoniser(plan, site, OwnPolicy.Never).Run(), maxInProgress: 2),
        ];
        return
            tables.SelectMany(table => table.Faults).FirstOrDefault(fault => fault.Kind == FaultKind.Map) is { } mistake
            ? throw new InputException(mistake.Detail)
            : tables;
    }

    /// <summary>Why an analysis cannot even start, if there is such a reason.</summary>
    private Answer? Obstacle(PlannedAnalysis step, OrderedDictionary<string, StudyProgram> programs)
    {
        if (StudyProgram.BrokenRule(plan, step, OwnPolicy, programs.Count) is { } rule)
        {
            return new(AnalysisStatus.Declined, $"each site declines it: {rule}.");
        }

        var faults = programs
            .SelectMany(site => site.Value.Faults, (site, fault) => (Site: site.Key, Fault: fault))
            .ToList();
        var status = faults.Exists(each => each.Fault.Kind == FaultKind.Forbidden)
            ? AnalysisStatus.Declined
            : AnalysisStatus.Failed;
        return faults.Count == 0
            ? null
            : new(status, string.Join(' ', faults.Select(each => $"At {each.Site}, {each.Fault}")));
    }

    private async Task<Answer> Run(
        ActorSystem host,
        OrderedDictionary<string, StudyProgram> programs,
        CancellationToken cancellation
    )
    {
        var stopped = new Answer(AnalysisStatus.Waiting, "the run was stopped.");
        if (cancellation.IsCancellationRequested)
        {
            return stopped;
        }

        var control = new RunControl(new(), progress: null, cancellation)
        {
            Log = LoggerFactory?.CreateLogger(RunLog.Category),
        };
        var rules = programs.GetAt(0).Value.Rules;
        var seats = PairKeys
            .Draw(programs.Count)
            .Select((keys, node) => new StudySeat(node, [.. programs.Keys], control, new(keys, rules)));
        NodeSpec[] nodes =
        [
            .. seats.Zip(programs.Values, (seat, program) =>
                new NodeSpec(seat.Node, seat.Graph, VirtualNodeCount: 1, async links => await program.Run(seat, links))
            ),
        ];
        try
        {
            var answer = (Answer)await LocalRunActor.Run(host, nodes).ConfigureAwait(false);
            return answer.Model?.StopReason == StopReason.Cancelled
                ? stopped
                : answer with
                {
                    Warnings = [.. answer.Warnings.Union(programs.Values.SelectMany(program => program.OwnFindings))],
                };
        }
        catch (InputException error) when (error.Refusal == RefusalKind.SmallCell)
        {
            const string Otherwise = "A standing site would ask its operator, and small-cells = allow would run it.";
            return new(AnalysisStatus.Declined, $"{error.Message} {Otherwise}");
        }
        catch (Exception error) when (error is InputException or TrainingException)
        {
            return new(
                error is InputException { Refusal: not RefusalKind.None }
                    ? AnalysisStatus.Declined
                    : AnalysisStatus.Failed,
                error.Message
            );
        }
    }
}
