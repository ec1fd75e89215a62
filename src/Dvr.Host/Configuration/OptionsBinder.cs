using Dvr.Columns;
using Dvr.Defaults;
using Dvr.Formats.Libsvm;
using Dvr.Formulas;
using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>Turns settings into the library's options. What is not given keeps the library's default.</summary>
internal static class OptionsBinder
{
    public static TrainingOptions Training(Settings settings, Action<string>? warn = null)
    {
        var options = new TrainingOptions { Network = Bind(new(), NetworkOptions.All, settings) };
        IEnumerable<TrainingOption> remaining = OptionCatalog.All;
        if (EdgeFile(settings) is { } path)
        {
            var namesNodes = options.Network.Speeds.Count + options.Network.Delays.Count > 0;
            var doubt = $"warning: {path} counts its nodes from 1, but speeds and delays count them from 0.";
            options = options with
            {
                Topology = EdgeListFile.Read(path, namesNodes ? () => warn?.Invoke(doubt) : null),
            };
            remaining = remaining.Except([RunOptions.Topology]);
        }

        options = Bind(options, remaining, settings);
        options = settings.Has(ReadingOptions.Formula) ? Formula.WithDefaults(options) : options;
        options.Validate();
        return options;
    }

    /// <summary>
    /// The options at a real site. The settings file is shared, so it can raise a guard but not lower it.
    /// </summary>
    public static TrainingOptions AtSite(TrainingOptions options, Settings settings, Action<string> warn)
    {
        var minCount = options.MinCount ?? DisclosureGuard.DefaultAtSite;
        if (settings.IsFromFile(RunOptions.MinCount) && minCount < DisclosureGuard.DefaultAtSite)
        {
            minCount = DisclosureGuard.DefaultAtSite;
            var flag = RunOptions.MinCount.Flag;
            warn(Invariant($"the settings file cannot lower min-count, which stays {minCount}; only {flag} can."));
        }

        return options with
        {
            MinCount = minCount,
            IsMinRowsShared = settings.IsFromFile(RunOptions.MinRows),
            IsCategoricalShared =
                settings.IsFromFile(ReadingOptions.Categorical)
                || (settings.IsFromFile(ReadingOptions.Formula) && !settings.Has(ReadingOptions.Categorical)),
        };
    }

    public static DataOptions Data(Settings settings) =>
        Bind(new(), [.. ReadingOptions.All, ReadingOptions.Keep], settings);

    public static ClusterOptions Cluster(Settings settings) =>
        Bind(new ClusterOptions([]), ClusterKeys.OfSites, settings);

    public static LibsvmGenerator Generator(Settings settings)
    {
        var generator = Bind(new(), SettingKeys.Generating, settings);
        generator = generator with { Seed = settings[RunOptions.Seed]?.WholeNumber() ?? generator.Seed };
        generator.Validate();
        return generator;
    }

    private static TOptions Bind<TOptions>(TOptions options, IEnumerable<OptionSpec<TOptions>> specs, Settings settings)
    {
        foreach (var spec in specs)
        {
            options = settings[spec] is { } given ? spec.Set(options, given) : options;
        }

        return options;
    }

    /// <summary>The file that the topology names, or null if it is a built-in one or no such file exists.</summary>
    private static string? EdgeFile(Settings settings)
    {
        if (settings.Text(RunOptions.Topology) is not { } name || Topology.FromName(name) is not null)
        {
            return null;
        }

        var path = settings.InputPath(RunOptions.Topology);
        return File.Exists(path) ? path : null;
    }
}
