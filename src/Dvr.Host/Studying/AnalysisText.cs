using Dvr.Disclosure;
using Dvr.Formulas;
using Dvr.Plans;
using Dvr.Preparation;
using Dvr.Studies;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>Says in plain words what the analyses of a plan read at a site, and what would leave it.</summary>
/// <param name="plan">The plan.</param>
/// <param name="map">The site's map.</param>
/// <param name="policy">The site's policy.</param>
/// <param name="siteCount">The number of all sites, or null if that is not known.</param>
internal sealed class AnalysisText(StudyPlan plan, SiteMap map, StudyPolicy policy, int? siteCount)
{
    public static string Summary(PlannedAnalysis analysis) =>
        Kind(analysis) + (analysis.Where is { } where ? $", where {where.Source.Text}" : "");

    /// <summary>What this site alone can tell about how an analysis will go.</summary>
    public static string Outlook(StudyTable table, PlannedAnalysis analysis, StudyPolicy policy, bool withDetails)
    {
        var program = new StudyProgram(table, analysis, policy);
        if (StudyProgram.BrokenRule(table.Plan, analysis, policy, analysis.Sites?.Count ?? int.MaxValue) is { } rule)
        {
            return $"it would be declined, since {rule}.";
        }

        try
        {
            return program.Faults is [_, ..] faults
                ? $"it cannot run, since {string.Join(", and ", faults.Select(fault => fault.Summary))}."
                    + (withDetails ? $" {string.Join(' ', faults)}" : "")
                : Invariant($"{TextFormat.Count(program.Rows.Used.Length, "row")}, ")
                    + Invariant($"and {program.Rows.Steps[0] - program.Rows.Steps[1]:N0} more that lack a value.");
        }
        catch (InputException error)
        {
            return $"it would fail: {FlagSpelling.AsKeys(error.Message)}";
        }
    }

    /// <summary>What holds for all analyses of the plan.</summary>
    public Passage OfPlan() =>
        new(
            plan.Rules.Count == 0
                ? "All rows are included."
                : $"A row is included if {string.Join(" and ", plan.Rules.Select(rule => $"({rule.Source.Text})"))}.",
            "With any analysis, the rows that remain after each rule are counted over all sites.",
            policy.AllowFiguresBySite
                ? "With any analysis, this site's own quartiles and whole percentages of the variables that it "
                    + "reads leave without a mask, so that the sites can be compared. "
                    + "figures-by-site = refuse stops that."
                : "This site is left out of the comparison of the sites.",
            Invariant(
                $"No count of 1 to {policy.MinCount - 1} rows is shown in a table, nor any that gives one away there."
            )
        );

    public List<string> Of(PlannedAnalysis analysis)
    {
        var derived = analysis.Reads.FindAll(variable => variable.Derivation is not null);
        var columns = analysis
            .Reads.Except(derived)
            .SelectMany(variable => map.EntryOf(variable).Columns)
            .Distinct(StringComparer.OrdinalIgnoreCase);
        var derivations = derived.Select(variable => $"{variable.Name} = {variable.Derivation!.Source.Text}");
        string?[] details =
        [
            $"As written: {analysis.Text}",
            $"Reads the columns: {string.Join(", ", columns.DefaultIfEmpty("none"))}",
            derived.Count == 0 ? null : $"Derives: {string.Join("; ", derivations)}",
            $"Sends: {Sent(analysis)}; {Masking(analysis)}.",
            analysis.IsBySite || analysis.Sites is not null
                ? "It gives figures by site, so this site's part can be told from the others'. "
                    + "Small cells then go by its own rows, and only the run finds them."
                : null,
        ];
        return [$"{analysis.Name}: {Summary(analysis)}", .. details.OfType<string>().Select(line => $"  {line}")];
    }

    /// <summary>Each kind of sum that some analyses can send, under its subject in the audit file.</summary>
    public Passage Sums(IEnumerable<PlannedAnalysis> analyses)
    {
        PlannedAnalysis[] steps =
        [
            plan.Flow,
            .. analyses,
            .. policy.AllowFiguresBySite ? [plan.Comparison] : Array.Empty<PlannedAnalysis>(),
        ];
        var subjects = steps.SelectMany(step =>
            StudySchedule
                .Of(step, isMasked: IsMasked(step))
                .Concat(MayLoseMasks(step) ? StudySchedule.Of(step, isMasked: false) : [])
        );
        return new([
            "The kinds of sum, under their subjects in the audit file:",
            .. subjects.Distinct().Select(subject => $"  {subject.Name}: {subject.Content}"),
        ]);
    }

    private static string Kind(PlannedAnalysis analysis) =>
        analysis switch
        {
            PlannedModel model => $"a model with the {model.Options.Loss} loss, {model.Reading.Formula}",
            PlannedDescription { By: var by, HasSitesAsGroups: var isBySite } description =>
                $"a description of {NamesOf(description.Variables)}"
                    + (
                        isBySite ? " by site"
                        : by is null ? ""
                        : $" by {by.Name}"
                    ),
            PlannedCurves curves =>
                $"Kaplan–Meier curves of {curves.Formula.Source.Text}, in steps of {Expression.Spell(curves.Step)}",
            _ => "the flow of rows",
        };

    private static string NamesOf(IEnumerable<PlanVariable> variables) =>
        string.Join(", ", variables.Select(variable => variable.Name));

    private static string Sent(PlannedAnalysis analysis) =>
        analysis switch
        {
            PlannedModel => "the names of the levels that it has, counts, means, "
                + "and sums over its rows of the products of every two terms",
            PlannedCurves =>
                "how many events and censored rows each group has in each step, and the sums of a log-rank test",
            _ => "counts of each level and of missing values, and sums and histograms of each number, in each group",
        };

    private bool IsMasked(PlannedAnalysis analysis) =>
        plan.Mask ?? !((analysis.Sites?.Count ?? siteCount) < MaskCheck.MinSites);

    private bool MayLoseMasks(PlannedAnalysis analysis) =>
        IsMasked(analysis) && plan.Mask is null && !policy.RequireMask;

    private string Masking(PlannedAnalysis analysis) =>
        !IsMasked(analysis) ? "NOT MASKED, so another site sees this site's own sums"
        : MayLoseMasks(analysis) ? "masked, unless fewer than three sites have rows for it"
        : "masked";
}
