using System.Diagnostics;
using Dvr.Common;
using Dvr.Configuration;
using Dvr.Files;
using Dvr.Studying;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The command <c>dvr study run</c>.</summary>
internal static class StudyRunCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "study run",
            Summary: "Run a plan on a table for each site, and write a paper's tables and figures.",
            Operands: [Operand.Plan, Operand.Table with { IsRepeated = true }],
            Keys: [SettingKeys.Out, SettingKeys.Policy, SettingKeys.Json, SettingKeys.Quiet, SettingKeys.Verbose],
            Examples: ["dvr study run plan.conf north.csv south.csv west.csv --out results"],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        var plan = StudyPlan.Load(operands[0]);
        var folder = settings.Required(SettingKeys.Out);
        var files = new StudyFiles(folder, plan);
        AtomicFile.RequireFolder(folder);
        OutputGuard.Check(files.All, [.. operands, settings.Text(SettingKeys.Policy)], settings);
        var result = RunOnFiles(invocation, plan, operands[1..], settings, files);
        files.Write(result);
        if (settings.IsOn(SettingKeys.Json))
        {
            StudyJson.Print(invocation.Output, result);
        }
        else
        {
            result.Analyses.ToList().ForEach(analysis => invocation.Print(LineOf(analysis)));
            invocation.Print($"Wrote {files.Report}, with results.json and each analysis's files beside it.");
        }

        invocation.WarnOf(StudyReport.Warnings(result));
        var statuses = result.Analyses.Select(analysis => analysis.Status).ToList();
        return statuses.Contains(AnalysisStatus.Failed) ? ExitStatus.Failed
            : statuses.TrueForAll(status => status == AnalysisStatus.Done) ? ExitStatus.Done
            : ExitStatus.Stopped;
    }

    private static StudyResult RunOnFiles(
        Invocation invocation,
        StudyPlan plan,
        string[] tables,
        Settings settings,
        StudyFiles files
    )
    {
        var study = new Study(plan, invocation.ActorSystem.GetAwaiter().GetResult())
        {
            Policy = settings.Text(SettingKeys.Policy) is { } path ? StudyPolicy.Load(path) : null,
            StateDirectory = files.State,
            LoggerFactory = invocation.LoggerFactory,
        };
        var progress = settings.IsOn(SettingKeys.Quiet) ? null : new ProgressLines(invocation, plan);
        return study
            .RunAsync(Array.ConvertAll(tables, table => StudySite.FromFile(table)), progress, invocation.Cancellation)
            .GetAwaiter()
            .GetResult();
    }

    private static string LineOf(AnalysisResult analysis)
    {
        var rows = analysis.UsedRows is { } used ? $", on {TextFormat.Count(used, "row")}" : "";
        return analysis.Status == AnalysisStatus.Done
            ? $"{analysis.Name}: done{rows}{(analysis.IsUnchanged ? " (unchanged)" : "")}."
            : $"{analysis.Name}: {KebabCase.Of(analysis.Status)}: {FlagSpelling.AsKeys(analysis.Reason!).ReplaceLineEndings(" ")}";
    }

    /// <summary>Says how far a study has got, but no more often than once a second.</summary>
    private sealed class ProgressLines(Invocation invocation, StudyPlan plan) : IProgress<AnalysisResult>
    {
        private readonly Stopwatch _sinceLastLine = Stopwatch.StartNew();
        private int _count;

        public void Report(AnalysisResult value)
        {
            _count++;
            if (_sinceLastLine.Elapsed.TotalSeconds >= 1)
            {
                invocation.Warn(Invariant($"{value.Name} has ended, which makes {_count} of {plan.Analyses.Count}."));
                _sinceLastLine.Restart();
            }
        }
    }
}
