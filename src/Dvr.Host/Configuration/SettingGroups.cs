using Dvr.Defaults;
using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>The settings that commands take together.</summary>
internal static class SettingGroups
{
    public static readonly SettingKey[] Problem = Of(OptionGroup.Problem);
    public static readonly SettingKey[] Analysis = Of(OptionGroup.Analysis);
    public static readonly SettingKey[] Layout = Of(OptionGroup.Layout);
    public static readonly SettingKey[] Solver = Of(OptionGroup.Solver);
    public static readonly SettingKey[] Reading = [.. ReadingOptions.All, .. Of(OptionGroup.Reading)];
    public static readonly SettingKey[] Guards = Of(OptionGroup.Guards);
    public static readonly SettingKey[] Cluster = [.. ClusterKeys.OfSites, ClusterKeys.RelayBind];

    /// <summary>A user who gives one of these is trying out a network or a method.</summary>
    public static readonly SettingKey[] Simulating = [.. Layout, RunOptions.Tau, .. NetworkOptions.All];

    public static readonly SettingKey[] Outputs =
    [
        SettingKeys.Model,
        SettingKeys.ModelFormat,
        SettingKeys.Coefficients,
        SettingKeys.Test,
        SettingKeys.Trace,
        SettingKeys.Report,
    ];

    public static readonly SettingKey[] General =
    [
        SettingKeys.Config,
        SettingKeys.Json,
        SettingKeys.Quiet,
        SettingKeys.Verbose,
    ];

    /// <summary>
    /// Those that a settings file may hold. One file can serve every command. hocon/reference.conf gives their
    /// defaults, and a test holds it to this list.
    /// </summary>
    public static readonly SettingKey[] InFiles =
    [
        .. OptionCatalog.All,
        .. NetworkOptions.All,
        .. ReadingOptions.All,
        .. Outputs,
        .. SettingKeys.Generating,
        .. Cluster,
        SettingKeys.Site,
        SettingKeys.Preview,
        SettingKeys.Audit,
        SettingKeys.Processes,
        SettingKeys.Name,
        SettingKeys.Output,
        SettingKeys.Probabilities,
        SettingKeys.Interval,
        ReadingOptions.Keep,
        SettingKeys.Out,
        SettingKeys.Methods,
        SettingKeys.Seeds,
        SettingKeys.Json,
        SettingKeys.Quiet,
        SettingKeys.Verbose,
    ];

    private static SettingKey[] Of(OptionGroup group) => [.. OptionCatalog.All.Where(option => option.Group == group)];
}
