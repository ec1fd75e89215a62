using Dvr.Configuration;
using Dvr.SetUp;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>The command <c>dvr site</c>.</summary>
internal static class SiteCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "site",
            Summary: "Train as one site of a cluster. Start it at every site, in any order, with the same --config.",
            Operands: [Operand.DataFile],
            Keys:
            [
                SettingKeys.Name,
                .. SettingGroups.Problem,
                .. SettingGroups.Analysis,
                SettingKeys.Topology,
                SettingKeys.Mode,
                SettingKeys.EdgeOrder,
                SettingKeys.Method,
                .. SettingGroups.Solver,
                .. SettingGroups.Reading,
                .. SettingGroups.Outputs,
                SettingKeys.Child,
                .. SettingGroups.General,
            ],
            Examples: ["dvr site oslo.csv --config cluster.conf --name oslo --model oslo.model --checkpoint state"],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] files, Settings settings)
    {
        var options = OptionsBinder.Training(settings);
        var childKind = settings.Text(SettingKeys.Child);
        var cluster = OptionsBinder.Cluster(settings) with { SharesOneFile = childKind == SiteProcesses.SharedFile };
        var name = settings.Required(SettingKeys.Name);
        using var pipes = new PipeCopies(invocation);
        var outputs = PrepareOutputs();
        if (childKind is not null)
        {
            SiteProcesses.FollowParent(invocation);
        }

        var trainer = outputs.CreateTrainer(system: null);
        var view = new ProgressView(invocation, options.Tolerance, outputs.CheckSchema);
        var result = view.Show(
            progress => trainer.JoinAsync(cluster, name, Load, outputs.SaveModel, progress, invocation.Cancellation),
            settings.IsOn(SettingKeys.Quiet)
        );
        return outputs.Finish(result, name);

        RunOutputs PrepareOutputs()
        {
            try
            {
                return new(invocation, settings, options, files, pipes);
            }
            catch (InputException error)
            {
                // The site joins only to tell the others, which would otherwise wait for it. That ends with the error.
                var messenger = new Trainer(options with { CheckpointDirectory = null })
                {
                    LoggerFactory = invocation.LoggerFactory,
                };
                new ProgressView(invocation, options.Tolerance, onSchema: _ => { }).Show(
                    progress =>
                        messenger.JoinAsync(
                            cluster,
                            name,
                            Partition () => throw error,
                            store: null,
                            progress,
                            invocation.Cancellation
                        ),
                    settings.IsOn(SettingKeys.Quiet)
                );
                throw;
            }
        }

        Partition Load()
        {
            var data = InputFiles.Load(invocation, files, settings)[0];
            if (cluster.SharesOneFile)
            {
                return Partition.Divide(data, cluster.Sites.Count, options.Split, options.Seed)[cluster.IndexOf(name)];
            }

            return childKind is null ? Partition.OfSite(data, name) : Partition.Whole(data);
        }
    }
}
