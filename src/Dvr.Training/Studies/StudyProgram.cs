using Dvr.Analyses;
using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Defaults;
using Dvr.Federations;
using Dvr.Formulas;
using Dvr.Graphs;
using Dvr.Masking;
using Dvr.Methods;
using Dvr.Plans;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Studies;

/// <summary>One site's place among those that answer an analysis together.</summary>
/// <param name="Node">Its position.</param>
/// <param name="Sites">Their names.</param>
/// <param name="Control">Real time, cancellation and the log.</param>
/// <param name="Masks">Its keys, and the strictest rules of all.</param>
internal sealed record StudySeat(int Node, List<string> Sites, RunControl Control, NodeMasks Masks)
{
    /// <summary>Every site talks to the root, so that a sum takes one hop each way.</summary>
    public Graph Graph { get; } = Topology.Complete.Build(Sites.Count, seed: 1);

    /// <summary>Is told of each sum, if the site keeps an audit file.</summary>
    public AttemptReductions? Reductions { get; init; }

    /// <summary>A random number that all of them know, and that no other run of an analysis has.</summary>
    public long Id { get; init; }
}

/// <summary>One site's part in one analysis of a study. It is the same on local files and at a standing site.</summary>
internal sealed class StudyProgram(StudyTable table, PlannedAnalysis analysis, StudyPolicy policy)
{
    private DisclosureGuard? _guard;

    public static Subject SitesSum { get; } =
        new("sites with rows") { Content = "whether this site has any rows for it" };

    public static Subject RowsSum { get; } =
        new("rows after each step") { Content = "how many rows remain after each rule, filter or missing value" };

    /// <summary>The variables that this site shows in the comparison of the sites, if they have no faults.</summary>
    public Predicate<PlanVariable> MayCompare { get; init; } = _ => true;

    /// <summary>What a standing site has answered before. A study on local files remembers nothing.</summary>
    public AnsweredRows? Answered { get; init; }

    /// <summary>What a standing site calls this analysis when it tells its operator of it.</summary>
    public string Question { get; init; } = analysis.Name;

    /// <summary>Whether the site's operator has accepted the analysis's small cells and differences.</summary>
    public bool IsAccepted { get; init; }

    public PoolRules Rules => PoolRules.Of(OptionsFor(isMasked: false));

    /// <summary>What this site has withheld, and what its owner should know. It does not leave.</summary>
    public List<OwnFinding> OwnFindings => _guard?.Findings ?? [];

    public List<VariableFault> Faults => table.FaultsOf(analysis.Reads);

    /// <summary>A hash of all that this site's part of the answer depends on, beside the analysis itself.</summary>
    public string Version =>
        Fingerprint.Of([
            table.Digest([.. analysis.Reads, .. Compared]),
            policy.Definition,
            .. Compared.Select(variable => variable.Name),
        ]);

    /// <summary>This site's rows in the analysis.</summary>
    public StudyRows Rows => field ??= StudyRows.Of(table, analysis, OptionsFor(isMasked: false));

    private List<PlanVariable> Compared =>
        analysis is PlannedComparison all && policy.AllowFiguresBySite && table.Included.Length >= (policy.MinRows ?? 0)
            ? all.Variables.FindAll(variable =>
                MayCompare(variable)
                && table.FaultsOf(
                    table
                        .Plan.Variables.WithSources([variable.Name])
                        .Select(table.Plan.Variables.Find)
                        .OfType<PlanVariable>()
                )
                    is []
            )
            : [];

    /// <summary>The rule of a policy that an analysis breaks, whatever the data, as a clause.</summary>
    public static string? BrokenRule(StudyPlan plan, PlannedAnalysis analysis, StudyPolicy policy, int siteCount)
    {
        if (policy.RequireMask && (plan.Mask == false || siteCount < MaskCheck.MinSites))
        {
            return "its policy has require-mask, and "
                + $"{(plan.Mask == false ? "the plan has mask = false" : "masks need three sites")}";
        }

        var setsApart = analysis is not PlannedComparison && (analysis.IsBySite || analysis.Sites is not null);
        return setsApart && !policy.AllowFiguresBySite ? "its policy refuses figures by site" : null;
    }

    public async Routine<Answer> Run(StudySeat seat, ICommunicator links)
    {
        var wantsMasks = table.Plan.Mask ?? seat.Sites.Count >= MaskCheck.MinSites;
        var answer = new Answer(AnalysisStatus.Done) { Sites = seat.Sites, MinCount = seat.Masks.Rules.MinCount };
        if (analysis is PlannedComparison)
        {
            return answer with
            {
                Description = await SiteProfiles.Run(OpenGate(masks: null), table, Compared, policy.MinCount),
            };
        }

        // The parts of masked sums are random words, which the audit file need only count.
        if (wantsMasks)
        {
            seat.Reductions?.EndSetUp();
        }

        var masks = wantsMasks && await CanMask(OpenGate(seat.Masks)) ? seat.Masks : null;
        var options = OptionsFor(isMasked: masks is not null);
        var isPooled = masks is not null && !analysis.IsBySite;
        var gate = new CountGate(OpenGate(masks), isPooled ? answer.MinCount : policy.MinCount, isPooled);
        var data = Rows.Data is null ? null : RunPreparation.Guarded(Rows.Data, options);
        _guard = data?.Guard ?? new(table.Table.Name, policy.MinCount, policy.MinRows ?? 0) { IsPooled = isPooled };
        var rows = _guard.Admits(Rows.Used.Length) ? Rows : SitOut();

        if (Answered is not null)
        {
            var pooled = masks is null ? null : gate with { MinCount = answer.MinCount };
            await new DifferenceCheck(Answered, seat.Id, Question, IsAccepted).Run(
                table,
                rows.Used,
                pooled,
                isPooled ? null : policy.MinCount
            );
        }

        // A model checks its rows under masks by itself.
        if (masks is not null && data is null)
        {
            await new MaskCheck(gate.Nodes, masks.Rules, _guard).Run(rows.Used.Length);
        }

        var counting = gate.Publish(RowsSum, rows.Steps, gate.Suppression.OfSteps);
        answer = answer with
        {
            IsMasked = masks is not null,
            Warnings =
                wantsMasks && masks is null
                    ? ["fewer than three sites have rows for it, so its sums were not masked."]
                    : [],
        };
        answer = analysis switch
        {
            PlannedModel => WithModel(answer, await NodeProgram.Run(NodeOf(seat, data!, options, masks), links)),
            PlannedDescription wanted => answer with
            {
                Description = await new Describing(
                    gate,
                    table,
                    wanted.Variables,
                    GroupsOf(wanted, rows.Used, seat)
                ).Run(),
            },
            PlannedCurves wanted => answer with
            {
                Curves = await new CurveEstimation(
                    gate,
                    wanted,
                    TimesOf(wanted, GroupsOf(wanted, rows.Used, seat))
                ).Run(),
            },
            _ => answer,
        };
        return answer with { Rows = await counting, Seconds = seat.Control.Elapsed.TotalSeconds };

        Gate OpenGate(NodeMasks? masks) =>
            Federation.OpenGate(links, seat.Node == 0 ? seat.Control.Log : null, seat.Reductions, masks);
    }

    /// <summary>
    /// The findings in words. A rare class or value needs no word if the model has come to name it all the same.
    /// </summary>
    /// <param name="answer">The answer, or null if there is none.</param>
    public IEnumerable<string> NotesOn(Answer? answer)
    {
        var schema = answer?.Model?.Schema;
        var categories = (schema?.Features as FormulaFeatures)?.Variables.Terms.OfType<CategoryTerm>() ?? [];
        return OwnFindings.Where(finding => !IsNamed(finding)).Select(finding => finding.Text);

        bool IsNamed(OwnFinding finding) =>
            finding.RareClass is { } rare
                ? schema?.ClassOf(rare) >= 0
                : finding.RowsOfRareValues.Count > 0
                    && categories.Any(term =>
                        term.Name == finding.Column && !term.Categories.Contains(ValueLookup.Other)
                    );
    }

    /// <summary>The options of the model, or of any other analysis its guards alone.</summary>
    public TrainingOptions OptionsFor(bool isMasked) =>
        ((analysis as PlannedModel)?.Options ?? new()) with
        {
            Topology = Topology.Complete,
            Mask = isMasked,
            MinCount = policy.MinCount,
            MinRows = policy.MinRows,
            SmallCells = IsAccepted ? SmallCells.Allow : policy.SmallCells,
        };

    private static Answer WithModel(Answer answer, RunOutcome outcome) =>
        answer with
        {
            Model = outcome,
            Status = outcome.StopReason == StopReason.Converged ? AnalysisStatus.Done : AnalysisStatus.Failed,
        };

    private NodeContext NodeOf(StudySeat seat, Dataset data, TrainingOptions options, NodeMasks? masks)
    {
        options.Validate();
        return new(seat.Node, seat.Graph, Partition.OfSite(data, table.Site), options, seat.Control)
        {
            IsOverNetwork = true,
            IsReporter = seat.Node == 0,
            Reductions = seat.Reductions,
            Masks = masks,
        };
    }

    private StudyRows SitOut()
    {
        _guard!.Note(_guard.TooFewRowsNote);
        return new(Steps: new double[Rows.Steps.Length], Used: []);
    }

    /// <summary>Whether three sites have rows. Of two, each could subtract its own part from a total.</summary>
    private async Routine<bool> CanMask(Gate masked)
    {
        var hasRows = Rows.Used.Length >= (analysis.IsBySite ? policy.MinCount : 1);
        var part = new Totals([hasRows ? 1 : 0]);
        var sites = (
            await masked.AllReduce(SitesSum, part, all => new Totals([Math.Min(all.Sums[0], MaskCheck.MinSites)]))
        ).Sums[0];
        if (sites == 0)
        {
            throw new InputException("no site has a row for it; check its filter, and which variables are missing.");
        }

        if (sites < MaskCheck.MinSites && (policy.RequireMask || table.Plan.Mask == true))
        {
            var who = policy.RequireMask ? $"the policy of {table.Site} has require-mask" : "the plan has mask = true";
            throw new InputException($"masks need three sites with rows, and {who}.")
            {
                Refusal = policy.RequireMask ? RefusalKind.Rule : RefusalKind.None,
            };
        }

        return sites >= MaskCheck.MinSites;
    }

    private List<(string? Name, FollowUpTime[] Rows)> TimesOf(
        PlannedCurves curves,
        List<(string? Name, int[] Rows)> groups
    )
    {
        var reader = curves.ReaderOf(table);
        return groups.ConvertAll(group =>
            (group.Name, Array.ConvertAll(group.Rows, row => reader.Read(table.Row(row))!.Value))
        );
    }

    private List<(string? Name, int[] Rows)> GroupsOf(GroupedAnalysis grouped, int[] rows, StudySeat seat)
    {
        if (grouped.By is not { } by)
        {
            return grouped.HasSitesAsGroups
                ? [.. seat.Sites.Select(site => (site, site == table.Site ? rows : []))]
                : [(null, rows)];
        }

        var levels = table[by];
        return [.. by.Levels.Select((level, position) => (level, Array.FindAll(rows, row => levels[row] == position)))];
    }
}

/// <summary>The rows of one site that an analysis rests on.</summary>
/// <param name="Steps">How many remain after each step.</param>
/// <param name="Used">The positions of those that remain after the last.</param>
internal sealed record StudyRows(double[] Steps, int[] Used)
{
    /// <summary>The same rows as a model takes them.</summary>
    public StudyDataset? Data { get; init; }

    public static StudyRows Of(StudyTable table, PlannedAnalysis analysis, TrainingOptions options)
    {
        var chosen = table.Where(table.Included, analysis.Where);
        var data = analysis is PlannedModel model ? StudyDataset.Of(table, model) : null;
        var used = analysis switch
        {
            PlannedModel => ((StudyDataset)RunPreparation.Guarded(data!, options)).UsedRows(options),
            GroupedAnalysis { By: { } by } when table[by] is var groups => Array.FindAll(chosen, row =>
                !double.IsNaN(groups[row])
            ),
            _ => chosen,
        };
        if (analysis is PlannedCurves curves && curves.ReaderOf(table) is var reader)
        {
            used = Array.FindAll(used, row => reader.Read(table.Row(row)) is not null);
        }

        return new(analysis is PlannedFlow ? [.. table.Flow] : [chosen.Length, used.Length], used) { Data = data };
    }
}
