using Akka.Actor;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Masking;
using Dvr.Methods;
using Dvr.Plans;
using Dvr.Studies;
using Microsoft.Extensions.Logging;

namespace Dvr.Nodes;

/// <summary>One analysis of a study on tables in this process, with a node for each.</summary>
/// <param name="plan">The plan.</param>
/// <param name="step">The analysis.</param>
/// <param name="tables">The tables of the sites that take part in it.</param>
/// <param name="policy">The policy of every site.</param>
internal sealed class LocalAnalysis(StudyPlan plan, PlannedAnalysis step, List<StudyTable> tables, StudyPolicy policy)
{
    private static readonly Answer Stopped = new(AnalysisStatus.Waiting, "the run was stopped.");

    private readonly List<string> _sites = tables.ConvertAll(table => table.Site);
    private readonly List<StudyProgram> _programs = tables.ConvertAll(table => new StudyProgram(table, step, policy));

    public ILogger? Log { get; init; }

    /// <summary>A hash of all that the answer depends on.</summary>
    public string AnswerKey() =>
        AnswerStore.KeyOf([step.Definition, .. _sites, .. _programs.Select(program => program.Version)]);

    /// <summary>Why it cannot even start, if there is such a reason. Each fault has a line of its own.</summary>
    public Answer? Obstacle()
    {
        if (StudyProgram.BrokenRule(plan, step, policy, _sites.Count) is { } rule)
        {
            return new(AnalysisStatus.Declined, $"each site declines it: {rule}.");
        }

        var faults = _sites
            .Zip(_programs, (site, program) => program.Faults.Select(fault => (Site: site, Fault: fault)))
            .SelectMany(ofSite => ofSite)
            .ToList();
        var status = faults.Exists(each => each.Fault.Kind == FaultKind.Forbidden)
            ? AnalysisStatus.Declined
            : AnalysisStatus.Failed;
        return faults.Count == 0
            ? null
            : new(status, string.Join('\n', faults.Select(each => $"At {each.Site}, {each.Fault}")));
    }

    public async Task<Answer> Run(ActorSystem host, CancellationToken cancellation)
    {
        if (cancellation.IsCancellationRequested)
        {
            return Stopped;
        }

        try
        {
            var answer = await RunNodes(host, _programs, cancellation).ConfigureAwait(false);
            var warnings = answer.Warnings.Union(_programs.SelectMany(program => program.NotesOn(answer)));
            return answer.Model?.StopReason == StopReason.Cancelled
                ? Stopped
                : answer with
                {
                    Warnings = [.. warnings],
                };
        }
        catch (InputException error) when (error.Refusal == RefusalKind.SmallCell)
        {
            const string Rule = "The policy's small-cells refuses small cells, so merge or leave out such terms.";
            const string Otherwise = "A standing site would ask its operator, and small-cells = allow would run it.";
            var cells = await SmallCellsOfAllSites(host, cancellation).ConfigureAwait(false);
            var cause = cells.Count == 0 ? error.Message : string.Concat(cells.Select(cell => $"{cell}.\n")) + Rule;
            return new(AnalysisStatus.Declined, $"{cause} {Otherwise}");
        }
        catch (Exception error) when (error is InputException or TrainingException)
        {
            var isRefused = error is InputException { Refusal: not RefusalKind.None };
            return new(isRefused ? AnalysisStatus.Declined : AnalysisStatus.Failed, error.Message);
        }
    }

    /// <summary>
    /// A refusal ends the run at whichever site first finds a cell. A run that allows them finds those of all, and its
    /// answer is thrown away.
    /// </summary>
    private async Task<List<string>> SmallCellsOfAllSites(ActorSystem host, CancellationToken cancellation)
    {
        var allowing = tables.ConvertAll(table => new StudyProgram(table, step, policy) { IsAccepted = true });
        try
        {
            await RunNodes(host, allowing, cancellation).ConfigureAwait(false);
        }
        catch (Exception error) when (error is InputException or TrainingException)
        {
            // The fit may fail for another reason, after its cells have been found.
        }

        var findings = allowing.SelectMany(program => program.OwnFindings);
        return [.. findings.Select(finding => finding.SmallCell).OfType<string>().Distinct()];
    }

    private async Task<Answer> RunNodes(ActorSystem host, List<StudyProgram> programs, CancellationToken cancellation)
    {
        var control = new RunControl(new(), progress: null, cancellation) { Log = Log };
        var rules = programs[0].Rules;
        var seats = PairKeys
            .Draw(programs.Count)
            .Select((keys, node) => new StudySeat(node, _sites, control, new(keys, rules)));
        NodeSpec[] nodes =
        [
            .. seats.Zip(programs, (seat, program) =>
                new NodeSpec(seat.Node, seat.Graph, VirtualNodeCount: 1, async links => await program.Run(seat, links))
            ),
        ];
        return (Answer)await LocalRunActor.Run(host, nodes).ConfigureAwait(false);
    }
}
