using System.Diagnostics;
using Dvr.Common;
using Dvr.Configuration;
using Dvr.Files;
using Dvr.Standing;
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
            Summary: "Run a plan on a table for each site, or at standing sites, "
                + "and write a paper's tables and figures.",
            Operands: [Operand.Plan, Operand.Table with { IsRepeated = true, IsOptional = true }],
            Keys:
            [
                SettingKeys.Out,
                SettingKeys.Policy,
                SettingKeys.Config,
                SettingKeys.Name,
                SettingKeys.NoWait,
                SettingKeys.Json,
                SettingKeys.Quiet,
                SettingKeys.Verbose,
            ],
            Examples:
            [
                "dvr study run plan.conf north.csv south.csv west.csv --out results",
                "dvr study run plan.conf --config cluster.conf --name ana --out results",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        var plan = StudyPlan.Load(operands[0]);
        var isLocal = operands.Length > 1;
        var misplaced = isLocal
            ? [SettingKeys.Config, SettingKeys.Name, SettingKeys.NoWait]
            : new[] { SettingKeys.Policy };
        if (Array.Find(misplaced, settings.Has) is { } key)
        {
            var place = isLocal
                ? "at standing sites, which have their own tables"
                : "on local files, since standing sites have their own policies";
            throw new InputException($"{key.Flag} is for a study {place}; leave it out.");
        }

        if (!isLocal && !settings.Has(SettingKeys.Config))
        {
            throw new InputException(
                "give a table for each site, or for standing sites --config FILE and --name NAME."
            );
        }

        var folder = settings.Required(SettingKeys.Out);
        var files = new StudyFiles(folder, plan);
        AtomicFile.RequireFolder(folder);
        OutputGuard.Check(files.All, [.. operands, settings.Text(SettingKeys.Policy)], settings);
        var progress = settings.IsOn(SettingKeys.Quiet) ? null : new ProgressLines(invocation, plan);
        var result = isLocal
            ? RunOnFiles(invocation, plan, operands[1..], settings, files, progress)
            : RunAtSites(invocation, plan, settings, files, progress);
        files.Write(result);
        if (settings.IsOn(SettingKeys.Json))
        {
            StudyJson.Print(invocation.Output, result);
        }
        else
        {
            LinesOf(result.Analyses).ToList().ForEach(invocation.Print);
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
        StudyFiles files,
        ProgressLines? progress
    )
    {
        var study = new Study(plan, invocation.ActorSystem.GetAwaiter().GetResult())
        {
            Policy = settings.Text(SettingKeys.Policy) is { } path ? StudyPolicy.Load(path) : null,
            StateDirectory = files.State,
            LoggerFactory = invocation.LoggerFactory,
        };
        return study
            .RunAsync(Array.ConvertAll(tables, table => StudySite.FromFile(table)), progress, invocation.Cancellation)
            .GetAwaiter()
            .GetResult();
    }

    private static StudyResult RunAtSites(
        Invocation invocation,
        StudyPlan plan,
        Settings settings,
        StudyFiles files,
        ProgressLines? progress
    )
    {
        using var links = new SiteLinks(OptionsBinder.Cluster(settings), settings.Required(SettingKeys.Name));
        var study = new RemoteStudy(
            plan,
            links,
            new(files.State),
            progress is null ? _ => { } : notice => invocation.Warn(FlagSpelling.AsKeys(notice))
        )
        {
            Waits = !settings.IsOn(SettingKeys.NoWait),
            Progress = progress,
            OnWaiting = files.Write,
        };
        return study.Run(invocation.Cancellation).GetAwaiter().GetResult();
    }

    /// <summary>Of several causes each gets a line, unless an earlier analysis has had the same.</summary>
    private static IEnumerable<string> LinesOf(IEnumerable<AnalysisResult> analyses)
    {
        var listed = new HashSet<string>();
        foreach (var analysis in analyses)
        {
            var heading = $"{analysis.Name}: {KebabCase.Of(analysis.Status)}";
            var causes = Array.ConvertAll((analysis.Reason ?? "").Split('\n'), FlagSpelling.AsKeys);
            if (analysis.Status == AnalysisStatus.Done)
            {
                var rows = analysis.UsedRows is { } used ? $", on {TextFormat.Count(used, "row")}" : "";
                yield return $"{heading}{rows}{(analysis.IsUnchanged ? " (unchanged)" : "")}.";
            }
            else if (causes is [var only])
            {
                yield return $"{heading}: {only}";
            }
            else
            {
                var fresh = Array.FindAll(causes, listed.Add);
                yield return fresh.Length == causes.Length ? $"{heading}:"
                : fresh.Length == 0 ? $"{heading}, for causes listed above."
                : $"{heading}, for causes listed above, and:";
                foreach (var cause in fresh)
                {
                    yield return $"  {cause}";
                }
            }
        }
    }

    /// <summary>Says how far a study has got, but no more often than once a second.</summary>
    private sealed class ProgressLines(Invocation invocation, StudyPlan plan) : IProgress<AnalysisResult>
    {
        private readonly Stopwatch _sinceLastLine = Stopwatch.StartNew();
        private readonly HashSet<string> _ended = [];

        public void Report(AnalysisResult value)
        {
            _ended.Add(value.Name);
            if (_sinceLastLine.Elapsed.TotalSeconds >= 1)
            {
                invocation.Warn(
                    Invariant($"{value.Name}: {KebabCase.Of(value.Status)} ({_ended.Count} of {plan.Analyses.Count}).")
                );
                _sinceLastLine.Restart();
            }
        }
    }
}
