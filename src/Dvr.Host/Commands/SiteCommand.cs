using Dvr.Configuration;
using Dvr.Defaults;
using Dvr.Disclosure;
using Dvr.Options;
using Dvr.Output;
using Dvr.Preparation;
using Dvr.Terminal;
using Dvr.Text;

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
                RunOptions.Topology,
                RunOptions.Mode,
                RunOptions.EdgeOrder,
                OptionCatalog.Method,
                .. SettingGroups.Solver,
                .. SettingGroups.Reading,
                .. SettingGroups.Outputs,
                .. SettingGroups.Guards,
                SettingKeys.Preview,
                SettingKeys.Audit,
                SettingKeys.Child,
                .. SettingGroups.General,
            ],
            Examples:
            [
                "dvr site oslo.csv --config cluster.conf --name oslo --model oslo.model --checkpoint state",
                "dvr site oslo.csv --config cluster.conf --name oslo --preview",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] files, Settings settings)
    {
        var given = OptionsBinder.Training(settings, invocation.Warn);

        // The children of train --processes are on one machine, and keep the defaults of train.
        var options = given with { MinCount = given.MinCount ?? 1 };
        if (!settings.Has(SettingKeys.Child))
        {
            options = OptionsBinder.AtSite(given, settings, invocation.Warn);
        }

        if (settings.IsOn(SettingKeys.Preview))
        {
            return Preview(invocation, files, settings, options);
        }

        return Train(invocation, files, settings, options);
    }

    private static ExitStatus Train(Invocation invocation, string[] files, Settings settings, TrainingOptions options)
    {
        var childKind = settings.Text(SettingKeys.Child);
        var cluster = OptionsBinder.Cluster(settings) with { SharesOneFile = childKind == SiteProcesses.SharedFile };
        var name = settings.Required(SettingKeys.Name);
        var auditFile = settings.Text(SettingKeys.Audit);

        // This fault comes first, since a site may not even tell the others of a fault without its audit file.
        OutputGuard.Check([auditFile], [.. files, settings.Text(SettingKeys.Test)], settings);
        using var pipes = new PipeCopies(invocation);
        var outputs = PrepareOutputs();
        if (childKind is not null)
        {
            SiteProcesses.FollowParent(invocation);
        }

        var trainer = outputs.CreateTrainer(system: null, auditFile);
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
                TellOtherSites(error);
                throw;
            }
        }

        // The site joins only to tell the others, which would otherwise wait for it. That ends with the error.
        void TellOtherSites(InputException error)
        {
            var messenger = new Trainer(options with { CheckpointDirectory = null })
            {
                LoggerFactory = invocation.LoggerFactory,
                AuditFile = auditFile,
            };
            new ProgressView(invocation, options.Tolerance, onSchema: _ => { }).Show(
                progress => messenger.JoinAsync(cluster, name, Fail, store: null, progress, invocation.Cancellation),
                settings.IsOn(SettingKeys.Quiet)
            );

            Partition Fail() => throw error;
        }

        Partition Load()
        {
            var data = InputFiles.LoadAtSite(invocation, files, settings);
            if (cluster.SharesOneFile)
            {
                return Partition.Divide(data, cluster.Sites.Count, options.Split, options.Seed)[cluster.IndexOf(name)];
            }

            return childKind is null ? Partition.OfSite(data, name) : Partition.Whole(data);
        }
    }

    private static ExitStatus Preview(Invocation invocation, string[] files, Settings settings, TrainingOptions options)
    {
        var cluster = OptionsBinder.Cluster(settings);
        cluster.RequireFitFor(options);
        var name = settings.Text(SettingKeys.Name) ?? "here";
        var node = cluster.Sites.Count > 0 && settings.Has(SettingKeys.Name) ? cluster.IndexOf(name) : 0;
        var loaded = InputFiles.LoadAtSite(invocation, files, settings);
        options = RunPreparation.AdaptOptions(options, loaded);
        var data = RunPreparation.Guarded(loaded, options);
        var preview = SetUpPreview.Of(
            Partition.OfSite(data, name),
            node,
            options,
            hasTestFile: settings.Has(SettingKeys.Test)
        );
        if (settings.IsOn(SettingKeys.Json))
        {
            invocation.Output.WriteLine(PreviewJson.Of(preview, options));
        }
        else
        {
            Passage.Print(invocation.Output, new PreviewText(preview, options, cluster).Passages());
        }

        return ExitStatus.Done;
    }
}
