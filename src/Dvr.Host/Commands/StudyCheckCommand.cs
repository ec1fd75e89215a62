using Dvr.Configuration;
using Dvr.Plans;
using Dvr.Studying;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The commands <c>dvr study init</c> and <c>dvr study check</c>. They open no socket.</summary>
internal static class StudyCheckCommand
{
    public static CommandSpec Init { get; } =
        new(
            Name: "study init",
            Summary: "Print a first plan from a table, to edit.",
            Operands: [Operand.Table],
            Keys: [SettingKeys.Map, SettingKeys.Verbose],
            Examples: ["dvr study init north.csv > plan.conf"],
            RunInit
        );

    public static CommandSpec Check { get; } =
        new(
            Name: "study check",
            Summary: "Check a plan. With a site's table, list all that is wrong with it, "
                + "and what each analysis would send.",
            Operands: [Operand.Plan, Operand.Table with { IsOptional = true }],
            Keys: [SettingKeys.Dummy, SettingKeys.Map, SettingKeys.Policy, SettingKeys.Verbose],
            Examples:
            [
                "dvr study check plan.conf --dummy dummy",
                "dvr study check plan.conf south.csv --map south.map",
            ],
            RunCheck
        );

    private static ExitStatus RunInit(Invocation invocation, string[] operands, Settings settings)
    {
        var plan = invocation.RunUntilCancelled(() =>
            FirstPlan.Of(StudySite.FromFile(operands[0], settings.Text(SettingKeys.Map)))
        );
        Array.ForEach(plan.Split('\n'), invocation.Print);
        return ExitStatus.Done;
    }

    private static ExitStatus RunCheck(Invocation invocation, string[] operands, Settings settings)
    {
        var plan = StudyPlan.Load(operands[0]);
        if (operands.Length == 1 && settings.Has(SettingKeys.Map))
        {
            throw new InputException("a map is checked with its table; give that after the plan.");
        }

        var counts =
            $"{TextFormat.Count(plan.Variables.All.Count, "variable")}, "
            + $"{TextFormat.Count(plan.Rules.Count, "rule")} and "
            + $"{TextFormat.Count(plan.Analyses.Count, "analysis", "analyses")}";
        invocation.Print($"The plan {plan.Name} is sound. It has {counts}.");
        if (settings.Text(SettingKeys.Dummy) is { } folder)
        {
            var dummy = new DummyFiles(plan);
            dummy.Write(folder);
            invocation.Print($"Wrote made-up rows for {string.Join(", ", dummy.Sites)} to {folder}.");
            invocation.WarnOf(
                dummy.WithoutRows.Select(name =>
                    $"no made-up row meets the rules and the filter of {name}; check that a row can."
                )
            );
        }

        if (operands is not [_, var data])
        {
            plan.Analyses.ForEach(analysis => invocation.Print($"  {analysis.Name}: {AnalysisText.Summary(analysis)}"));
            return ExitStatus.Done;
        }

        var site = StudySite.FromFile(data, settings.Text(SettingKeys.Map));
        var policy = settings.Text(SettingKeys.Policy) is { } path ? StudyPolicy.Load(path) : new();
        var table = invocation.RunUntilCancelled(new Harmoniser(plan, site, policy.Never).Run);
        List<string> faults =
        [
            .. site.Map.StrayEntries(plan).Select(error => error.Message),
            .. table.Faults.Select(fault => FlagSpelling.AsKeys(fault.ToString())),
        ];
        var text = new AnalysisText(plan, site.Map, policy, siteCount: null);
        invocation.Print("");
        Passage.Print(
            invocation.Output,
            [text.OfPlan(), .. plan.Analyses.Select(OfAnalysis), text.Sums(plan.Analyses), OfFile(table, faults)]
        );
        invocation.WarnOf([.. table.Notes, .. table.PolicyDoubts]);
        if (faults.Count > 0)
        {
            var isForbidden = table.Faults.Count(fault => fault.Kind == FaultKind.Forbidden) == faults.Count;
            var remedy = isForbidden ? "the plan or the policy must change" : "mend its map, and check again";
            throw new InputException(
                $"{data} does not fit the plan in {TextFormat.Count(faults.Count, "way")}; {remedy}."
            );
        }

        return ExitStatus.Done;

        Passage OfAnalysis(PlannedAnalysis analysis) =>
            new([.. text.Of(analysis), $"  Here: {AnalysisText.Outlook(table, analysis, policy, withDetails: false)}"]);
    }

    private static Passage OfFile(StudyTable table, List<string> faults) =>
        faults.Count == 0
            ? new(
                Invariant($"{table.Table.Name} fits it. {table.Included.Length:N0} of its ")
                    + Invariant($"{TextFormat.Count(table.RowCount, "row")} are included.")
            )
            : new([$"{table.Table.Name} does not fit it:", .. faults.Select(fault => $"  {fault}")]);
}
