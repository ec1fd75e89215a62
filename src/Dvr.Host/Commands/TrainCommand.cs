using Dvr.Configuration;
using Dvr.Defaults;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>The command <c>dvr train</c>.</summary>
internal static class TrainCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "train",
            Summary: "Train on a network of nodes: one for each file, or a single file split over --nodes.",
            Operands: [Operand.DataFiles],
            Keys:
            [
                .. SettingGroups.Problem,
                .. SettingGroups.Analysis,
                .. SettingGroups.Layout,
                OptionCatalog.Method,
                .. SettingGroups.Solver,
                .. SettingGroups.Reading,
                .. SettingGroups.Outputs,
                .. SettingGroups.Guards,
                SettingKeys.Processes,
                .. SettingGroups.General,
            ],
            Examples:
            [
                "dvr train data.libsvm --model data.model",
                "dvr train flowers.csv --label species --lambda auto --report flowers.html",
                "dvr train north.csv south.csv east.csv --loss squared --label price --test held-out.csv",
                "dvr train north.csv south.csv --label sick --lambda 0 --site-effects --folds 5 "
                    + "--coefficients odds.csv",
                "dvr train data.libsvm --nodes 16 --topology ring --mode edge-async --json",
                "dvr train data.libsvm --nodes 3 --processes",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] files, Settings settings)
    {
        var options = OptionsBinder.Training(settings, invocation.Warn) with
        {
            MeasuresTrainingRows = settings.Has(SettingKeys.Report),
        };
        using var pipes = new PipeCopies(invocation);
        var outputs = new RunOutputs(invocation, settings, options, files, pipes);
        if (settings.IsOn(SettingKeys.Processes))
        {
            var rereadable = Array.ConvertAll(files, pipes.Rereadable);
            return SiteProcesses.Run(invocation, rereadable, outputs.TestPath, settings, options);
        }

        var data = InputFiles.Load(invocation, files, settings);
        var trainer = outputs.CreateTrainer(invocation.ActorSystem.GetAwaiter().GetResult());
        var view = new ProgressView(invocation, options.Tolerance, outputs.CheckSchema);
        var result = view.Show(
            progress => trainer.TrainAsync(data, progress, invocation.Cancellation),
            settings.IsOn(SettingKeys.Quiet)
        );
        outputs.SaveModel(result);
        return outputs.Finish(result);
    }
}
