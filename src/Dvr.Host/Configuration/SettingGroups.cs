using static Dvr.Configuration.SettingKeys;

namespace Dvr.Configuration;

/// <summary>The settings that commands take together.</summary>
internal static class SettingGroups
{
    public static readonly SettingKey[] Problem =
    [
        SettingKeys.Loss,
        Lambda,
        C,
        L1Ratio,
        Intercept,
        NoIntercept,
        ClassWeight,
    ];
    public static readonly SettingKey[] Analysis = [Errors, Reference, SettingKeys.SiteEffects, Folds];

    /// <summary>A user who gives one of these is trying out a network or a method.</summary>
    public static readonly SettingKey[] Simulating =
    [
        SettingKeys.Nodes,
        SettingKeys.Split,
        SettingKeys.Topology,
        Mode,
        SettingKeys.EdgeOrder,
        Tau,
        Speeds,
        Delays,
        Jitter,
        StallProbability,
        StallTime,
    ];

    public static readonly SettingKey[] Layout =
    [
        SettingKeys.Nodes,
        SettingKeys.Split,
        SettingKeys.Topology,
        Mode,
        SettingKeys.EdgeOrder,
    ];
    public static readonly SettingKey[] Solver =
    [
        SettingKeys.CatalystBeta,
        SettingKeys.CatalystForm,
        SettingKeys.VirtualNodes,
        Tau,
        Tolerance,
        MaxPasses,
        MaxRounds,
        TimeLimit,
        Seed,
        Checkpoint,
        CheckpointInterval,
    ];
    public static readonly SettingKey[] Reading =
    [
        Format,
        Label,
        Weight,
        Offset,
        Exposure,
        Ignore,
        Categorical,
        Numeric,
        Positive,
        NaValues,
        Missing,
        NoStandardize,
        Header,
        SettingKeys.DecimalMark,
        DateFormat,
        Sheet,
    ];
    public static readonly SettingKey[] Outputs =
    [
        SettingKeys.Model,
        SettingKeys.ModelFormat,
        SettingKeys.Coefficients,
        Test,
        Trace,
        Report,
    ];
    public static readonly SettingKey[] Guards = [GuardKeys.MinCount, GuardKeys.MinRows];

    public static readonly SettingKey[] Generating = [SettingKeys.Rows, Features, Entries, Classes, Noise, Skip];
    public static readonly SettingKey[] General = [Config, Json, Quiet, Verbose];
    public static readonly SettingKey[] Cluster =
    [
        ClusterKeys.Sites,
        ClusterKeys.Certificates,
        ClusterKeys.Revoked,
        ClusterKeys.Relay,
        ClusterKeys.RelayBind,
        ClusterKeys.OnLostSite,
        ClusterKeys.JoinTimeout,
        ClusterKeys.LostAfter,
        ClusterKeys.Linger,
    ];

    /// <summary>Those that a settings file may hold. One file can serve every command.</summary>
    public static readonly SettingKey[] InFiles =
    [
        .. Problem,
        .. Analysis,
        SettingKeys.Site,
        .. Layout,
        Method,
        .. Solver,
        .. Reading,
        .. Outputs,
        .. Guards,
        GuardKeys.Preview,
        GuardKeys.Audit,
        Processes,
        Name,
        SettingKeys.Output,
        Probabilities,
        Out,
        SettingKeys.Methods,
        Seeds,
        .. Generating,
        Json,
        Quiet,
        Verbose,
        Speeds,
        Delays,
        Jitter,
        StallProbability,
        StallTime,
        .. Cluster,
    ];
}
