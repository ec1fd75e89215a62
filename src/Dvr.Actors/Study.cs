using System.Collections.Concurrent;
using Akka.Actor;
using Dvr.Common;
using Dvr.Files;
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
            var analysis = new LocalAnalysis(plan, step, tables.FindAll(table => step.Includes(table.Site)), OwnPolicy)
            {
                Log = LoggerFactory?.CreateLogger(RunLog.Category),
            };
            var key = analysis.AnswerKey();
            var obstacle = analysis.Obstacle();
            var kept = obstacle is null ? store.Find(key) : null;
            var answer = obstacle ?? kept ?? await analysis.Run(host, cancellation).ConfigureAwait(false);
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
}
