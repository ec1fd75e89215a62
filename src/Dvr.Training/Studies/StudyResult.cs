using Dvr.Plans;
using Dvr.Studies;

namespace Dvr;

/// <summary>What has become of an analysis.</summary>
public enum AnalysisStatus
{
    /// <summary>It has its result.</summary>
    Done,

    /// <summary>A site's policy or its operator does not allow it.</summary>
    Declined,

    /// <summary>It has not run yet, or a site's operator has still to decide.</summary>
    Waiting,

    /// <summary>The data does not fit the plan, or the model could not be fitted.</summary>
    Failed,
}

/// <summary>All that a study has found so far.</summary>
public sealed class StudyResult
{
    /// <param name="plan">The plan.</param>
    /// <param name="answerOf">Gives the answer to each of its steps, and whether an earlier run had found that.</param>
    /// <param name="notes">Warnings about the sites' files.</param>
    internal StudyResult(
        StudyPlan plan,
        Func<PlannedAnalysis, (Answer Answer, bool IsUnchanged)> answerOf,
        IEnumerable<string> notes
    )
    {
        Plan = plan;
        FlowResult = ResultOf(plan.Flow);
        Analyses = plan.Analyses.ConvertAll(ResultOf).AsReadOnly();
        string[] steps = [FlowStep.AllRows, .. plan.Rules.Select(rule => rule.Source.Text)];
        Flow = [.. steps.Zip(FlowResult.Answer.Rows, (step, rows) => new FlowStep(step, AnalysisResult.Shown(rows)))];

        var profiles = ResultOf(plan.Comparison);
        SiteProfiles = [.. profiles.Cells.OrderBy(cell => profiles.Answer.Sites.IndexOf(cell.Group))];
        var ofFlow =
            FlowResult.Status == AnalysisStatus.Done ? FlowResult.Warnings : [$"it is not known: {FlowResult.Reason}"];
        Warnings =
        [
            .. notes,
            .. ofFlow.Select(warning => $"the flow of rows: {warning}"),
            .. Studies.SiteProfiles.Doubts(SiteProfiles),
            .. AboutTablesTogether(Analyses),
        ];

        AnalysisResult ResultOf(PlannedAnalysis step)
        {
            var (answer, isUnchanged) = answerOf(step);
            return new(step, answer) { IsUnchanged = isUnchanged };
        }
    }

    /// <summary>The plan.</summary>
    public StudyPlan Plan { get; }

    /// <summary>All rows, and those that remain after each rule. It is empty if the sites have not given it.</summary>
    public IReadOnlyList<FlowStep> Flow { get; }

    /// <summary>Each analysis, in the plan's order.</summary>
    public IReadOnlyList<AnalysisResult> Analyses { get; }

    /// <summary>
    /// Each site's quartiles and shares, with the site as the group. Shares are whole percentages of all its included
    /// rows, and that of the missing values has the level <c>(missing)</c>.
    /// </summary>
    public IReadOnlyList<DescriptionCell> SiteProfiles { get; }

    /// <summary>What looks odd in the sites' data. Each analysis has more warnings of its own.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal AnalysisResult FlowResult { get; }

    /// <summary>The analysis of this name.</summary>
    /// <exception cref="KeyNotFoundException">The plan has none.</exception>
    public AnalysisResult this[string name] =>
        Analyses.FirstOrDefault(analysis => analysis.Name == name)
        ?? throw new KeyNotFoundException($"The plan has no analysis '{name}'.");

    /// <summary>Counts are suppressed within each table, so another of the same variable can give one away.</summary>
    private static IEnumerable<string> AboutTablesTogether(IEnumerable<AnalysisResult> analyses)
    {
        var counts = analyses.SelectMany(CountsOf, (table, count) => (table.Name, count.Variable, count.IsSuppressed));
        return counts
            .GroupBy(count => count.Variable)
            .Where(variable => variable.Any(count => count.IsSuppressed))
            .Select(variable => (Variable: variable.Key, Tables: variable.Select(count => count.Name).Distinct()))
            .Where(each => each.Tables.Count() > 1)
            .GroupBy(each => string.Join(", ", each.Tables), each => each.Variable, Warning);

        static string Warning(string tables, IEnumerable<string> variables) =>
            $"the tables {tables} each count {string.Join(", ", variables)}, so a count that one suppresses may "
            + "follow from another; check that before you publish them together.";

        static IEnumerable<(string Variable, bool IsSuppressed)> CountsOf(AnalysisResult table)
        {
            var ofCells = table.Cells.Select(cell => (cell.Variable, cell.N is null || cell.Missing is null));
            return table.Planned is PlannedDescription { By: { } by }
                ? ofCells.Concat(table.Groups.Select(group => (by.Name, group.Rows is null)))
                : ofCells;
        }
    }
}

/// <summary>One step in the flow of rows.</summary>
public sealed record FlowStep
{
    internal const string AllRows = "(all)";

    internal FlowStep(string step, long? rows) => (Step, Rows) = (step, rows);

    /// <summary>The rule, or <c>(all)</c> before the first.</summary>
    public string Step { get; }

    /// <summary>The rows that remain, or null if that count is suppressed.</summary>
    public long? Rows { get; }
}

/// <summary>One analysis of a study.</summary>
public sealed class AnalysisResult
{
    internal AnalysisResult(PlannedAnalysis planned, Answer answer)
    {
        Planned = planned;
        Answer = answer;
        if (planned is PlannedModel model && answer.Model is { } outcome)
        {
            Options = model.Options with { Topology = Topology.Complete, Mask = answer.IsMasked };
            Training = new(
                outcome,
                Options,
                data: [],
                Options.Topology.Build(answer.Sites.Count, Options.Seed),
                TimeSpan.FromSeconds(answer.Seconds)
            );
        }
    }

    /// <summary>Its name in the plan.</summary>
    public string Name => Planned.Name;

    /// <summary>Whether it is done.</summary>
    public AnalysisStatus Status => Answer.Status;

    /// <summary>Why it is not done, or else null.</summary>
    public string? Reason =>
        Status == AnalysisStatus.Done ? null
        : Training is null ? Answer.Reason
        : $"the fit did not converge: {Training.Reason}.";

    /// <summary>Whether an earlier run has found it, and nothing that it depends on has changed since.</summary>
    public bool IsUnchanged { get; internal init; }

    /// <summary>Whether its sums were masked.</summary>
    public bool IsMasked => Answer.IsMasked;

    /// <summary>The included rows that meet its filter, at its sites. It is null if that count is suppressed.</summary>
    public long? EligibleRows => Answer.Rows is [var rows, _] ? Shown(rows) : null;

    /// <summary>Those of them that lack no value that it needs.</summary>
    public long? UsedRows =>
        Training?.Sites is [_, ..] sites ? sites.Sum(site => site.Used)
        : Answer.Rows is [_, var rows] ? Shown(rows)
        : null;

    /// <summary>The fit, if it is a model.</summary>
    public TrainingResult? Training { get; }

    /// <summary>The columns of a description.</summary>
    public IReadOnlyList<DescribedGroup> Groups => Answer.Description?.Groups.AsReadOnly() ?? [];

    /// <summary>The figures of a description.</summary>
    public IReadOnlyList<DescriptionCell> Cells => Answer.Description?.Cells.AsReadOnly() ?? [];

    /// <summary>The points of its Kaplan–Meier curves, group by group.</summary>
    public IReadOnlyList<SurvivalPoint> Points =>
        field ??= [.. Answer.Curves?.Groups.SelectMany(group => group.Points(Answer.Curves.Step)) ?? []];

    /// <summary>The median of each curve.</summary>
    public IReadOnlyList<SurvivalMedian> Medians =>
        [.. Points.GroupBy(point => point.Group, (group, points) => new SurvivalMedian(group, [.. points]))];

    /// <summary>
    /// The log-rank test of its curves, stratified by site, or null if there are no groups to compare.
    /// </summary>
    public TermTest? LogRank => Answer.Curves?.LogRank;

    /// <summary>What was left out, assumed or found odd. Read these before you trust the result.</summary>
    public IReadOnlyList<string> Warnings =>
        [.. (Training?.Warnings ?? Answer.Curves?.Warnings(Answer.MinCount) ?? []).Union(Answer.Warnings)];

    internal PlannedAnalysis Planned { get; }

    internal Answer Answer { get; }

    internal TrainingOptions? Options { get; }

    internal static long? Shown(double rows) => double.IsNaN(rows) ? null : (long)rows;
}
