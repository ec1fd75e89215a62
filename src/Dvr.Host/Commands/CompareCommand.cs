using Dvr.Comparing;
using Dvr.Configuration;
using Dvr.Defaults;
using Dvr.Files;
using Dvr.Options;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The command <c>dvr compare</c>.</summary>
internal static class CompareCommand
{
    private const int MaxSeeds = 1000;

    public static CommandSpec Spec { get; } =
        new(
            Name: "compare",
            Summary: "Run several methods on the same split, graph and budget, and write a report with plots.",
            Operands: [Operand.DataFiles],
            Keys:
            [
                SettingKeys.Out,
                SettingKeys.Methods,
                SettingKeys.Seeds,
                .. SettingGroups.Problem,
                .. SettingGroups.Layout,
                .. SettingGroups.Solver.Except([RunOptions.CheckpointInterval]),
                .. SettingGroups.Reading,
                .. SettingGroups.General,
            ],
            Examples:
            [
                "dvr compare data.libsvm --nodes 16 --tau 250 --out results",
                "dvr compare data.libsvm --methods auto,auto:edge-async --config hocon/slow-network.conf --out results",
                "dvr compare data.libsvm --methods dvr-catalyst,dvr-catalyst:printed,dvr-catalyst:batch,extra "
                    + "--seeds 3 --out results",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] files, Settings settings)
    {
        var options = OptionsBinder.Training(settings, invocation.Warn) with
        {
            MaxPasses = settings[RunOptions.MaxPasses]?.WholeNumber() ?? Comparison.DefaultPasses,
            MaxRounds = settings[RunOptions.MaxRounds]?.WholeNumber() ?? Comparison.DefaultRounds,
            CheckpointDirectory = null,
            Folds = null,
        };
        if (options is { Intercept: true, InterceptKind: InterceptKind.Auto })
        {
            // Most of the methods cannot have a free intercept, and all must solve the same problem.
            options = options with { InterceptKind = InterceptKind.Penalized };
        }

        var variants = MethodVariant.Parse(settings.List(SettingKeys.Methods), options);
        var seeds = settings[SettingKeys.Seeds]?.Int32() ?? 1;
        if (seeds is < 1 or > MaxSeeds)
        {
            throw new InputException(Invariant($"seeds must be from 1 to {MaxSeeds}."));
        }

        var folder = settings.Required(SettingKeys.Out);
        InputFiles.RequireOneStandardInput(files);
        var data = InputFiles.Load(invocation, files, settings);
        AtomicFile.RequireFolder(folder);
        OutputGuard.Check(ComparisonFiles.Names.Select(name => Path.Combine(folder, name)), files, settings);

        // A folder that a settings file names is meant for training.
        var checkpoints = settings.IsFromFile(RunOptions.Checkpoint) ? null : settings.Text(RunOptions.Checkpoint);
        var comparison = new Comparison(invocation, data, options, settings.IsOn(SettingKeys.Quiet))
        {
            Finished = checkpoints is null ? null : new(checkpoints, data),
        };
        var reference = comparison.FindOptimum();
        if (settings.List(SettingKeys.Methods).Length == 0 && !FitsNewton(reference))
        {
            variants.RemoveAll(variant => variant.Name == MethodCatalog.Newton.Name);
        }

        var finished = new List<MethodResult>();
        foreach (var variant in variants)
        {
            if (comparison.Run(variant, reference, seeds) is not { } method)
            {
                break;
            }

            // The files are written after every method, so that an interruption keeps those that have finished.
            finished.Add(method);
            ComparisonFiles.Write(folder, new(invocation.CommandText, files, options, reference, finished));
        }

        if (settings.IsOn(SettingKeys.Json))
        {
            ComparisonFiles.PrintSummary(invocation.Output, finished);
        }
        else if (finished.Count > 0)
        {
            var report = Path.Combine(folder, ComparisonFiles.ReportName);
            invocation.Output.WriteLine(TextFormat.Table(MethodResult.Table(finished)));
            invocation.Print($"Wrote {report}, with summary.json, traces.csv and the plots beside it.");
        }

        invocation.WarnOf(reference.Warnings);
        return finished.Count == variants.Count ? ExitStatus.Done : ExitStatus.Stopped;
    }

    private static bool FitsNewton(TrainingResult reference)
    {
        var weights = reference.Outcome.Fits[0].Best.Weights.Length;
        return ResolvedDefaults.FitsNewton(
            new(
                IsTable: false,
                weights,
                VectorCount: 1,
                EntriesPerRow: 0,
                MaxNodeRows: 0,
                reference.Graph,
                IsOverNetwork: false
            )
        );
    }
}
