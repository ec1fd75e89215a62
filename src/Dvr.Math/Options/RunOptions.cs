using Dvr.Common;
using static Dvr.Options.TrainingOption;

namespace Dvr.Options;

/// <summary>The declarations of the options that say how a model is trained.</summary>
internal static class RunOptions
{
    public static readonly TrainingOption Nodes = new(
        "nodes",
        "N",
        "How many nodes a single file is split over. Default: 4."
    )
    {
        Group = OptionGroup.Layout,
        Set = (options, given) => options with { Nodes = given.Int32() },
        Get = options => options.Nodes,
        Check = options =>
            Require(
                options.Nodes is null or (>= 1 and <= Limits.Nodes),
                Invariant($"nodes must be from 1 to {Limits.Nodes}, not {options.Nodes}.")
            ),
    };

    /// <summary>Only a run that divides one file records it.</summary>
    public static readonly TrainingOption Split = new("split", "HOW", "random (default), by-label or in-order.")
    {
        Group = OptionGroup.Layout,
        Set = (options, given) => options with { Split = given.OneOf<Split>() },
        Get = options => options.Split,
        Scope = OptionScope.OwnChoice,
        RecordsDefault = true,
    };

    /// <summary>The tool reads a file of edges itself.</summary>
    public static readonly TrainingOption Topology = new(
        "topology",
        "NAME|FILE",
        Choices(Dvr.Topology.Names.Append("a file of edges"))
    )
    {
        Group = OptionGroup.Layout,
        Set = (options, given) =>
            options with
            {
                Topology = Dvr.Topology.FromName(given.Text)
                    ?? throw given.Wrong(
                        $"one of {string.Join(", ", Dvr.Topology.Names)}, or a file of edges that exists"
                    ),
            },
        Get = options => options.Topology,
        RecordsDefault = true,
    };

    public static readonly TrainingOption Mode = new("mode", "MODE", "sync (default) or edge-async.")
    {
        Group = OptionGroup.Layout,
        Set = (options, given) => options with { Mode = given.OneOf<TrainingMode>() },
        Get = options => options.Mode,
        RecordsDefault = true,
    };

    public static readonly TrainingOption EdgeOrder = new(
        "edge-order",
        "ORDER",
        "In edge-async: sweep (default) or random."
    )
    {
        Group = OptionGroup.Layout,
        Set = (options, given) => options with { EdgeOrder = given.OneOf<EdgeOrder>() },
        Get = options => options.EdgeOrder,
        RecordsDefault = true,
    };

    public static readonly TrainingOption CatalystBeta = new(
        "catalyst-beta",
        "RULE",
        "For dvr-catalyst: finite-sum (default) or batch."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { CatalystBeta = given.OneOf<CatalystBeta>() },
        Get = options => options.CatalystBeta,
        RecordsDefault = true,
    };

    public static readonly TrainingOption CatalystForm = new(
        "catalyst-form",
        "FORM",
        "For dvr-catalyst: mended (default) or printed."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { CatalystForm = given.OneOf<CatalystForm>() },
        Get = options => options.CatalystForm,
        RecordsDefault = true,
    };

    public static readonly TrainingOption VirtualNodes = new(
        "virtual-nodes",
        "KIND",
        "pooled (default), or per-sample for one actor a row."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { VirtualNodes = given.OneOf<VirtualNodes>() },
        Get = options => options.VirtualNodes,
        Scope = OptionScope.OwnChoice,
    };

    public static readonly TrainingOption Tau = new(
        "tau",
        "NUMBER",
        "The cost of a round, in row gradients. Default: from the data's shape and the transport."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { Tau = given.Number() },
        Get = options => options.Tau,
        Check = options => Require(options.Tau is null or (>= 0 and <= 1e15), "tau must be a number from 0 up."),
    };

    public static readonly TrainingOption Tolerance = new(
        "tolerance",
        "NUMBER",
        "Stop when proven this close to the optimum, relative to the objective. Default: 1e-6."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { Tolerance = given.Number() },
        Get = options => options.Tolerance,
        RecordsDefault = true,
        Check = options => RequirePositive(options.Tolerance, "tolerance"),
    };

    public static readonly TrainingOption MaxPasses = new(
        "max-passes",
        "N",
        "The most passes over the data. Default: 100000, or 10000 in compare."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { MaxPasses = given.WholeNumber() },
        Get = options => options.MaxPasses,
        Scope = OptionScope.Limit,
        RecordsDefault = true,
        Check = options => RequirePositive(options.MaxPasses, "max-passes"),
    };

    public static readonly TrainingOption MaxRounds = new(
        "max-rounds",
        "N",
        "The most rounds of communication. Default: none, or 40000 in compare."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { MaxRounds = given.WholeNumber() },
        Get = options => options.MaxRounds,
        Scope = OptionScope.Limit,
        Check = options => RequirePositive(options.MaxRounds, "max-rounds"),
    };

    public static readonly TrainingOption TimeLimit = new(
        "time-limit",
        "TIME",
        "Stop after this long, such as 90, 90s, 10m or 2h."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { TimeLimit = given.Time() },
        Get = options => options.TimeLimit,
        Scope = OptionScope.OwnChoice,
        Check = options => RequirePositive(options.TimeLimit?.TotalSeconds, "time-limit"),
    };

    public static readonly TrainingOption Seed = new("seed", "N", "The seed of everything random. Default: 1.")
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { Seed = given.WholeNumber() },
        Get = options => options.Seed,
        RecordsDefault = true,
    };

    public static readonly TrainingOption Checkpoint = new(
        "checkpoint",
        "DIR",
        "Keep checkpoints here. The same command resumes from them."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { CheckpointDirectory = given.Text },
        Get = options => options.CheckpointDirectory,
        Scope = OptionScope.OwnChoice,
    };

    public static readonly TrainingOption CheckpointInterval = new(
        "checkpoint-interval",
        "TIME",
        "The time between checkpoints. Default: 5s."
    )
    {
        Group = OptionGroup.Solver,
        Set = (options, given) => options with { CheckpointInterval = given.Time() },
        Get = options => options.CheckpointInterval,
        Scope = OptionScope.OwnChoice,
        Check = options =>
            Require(options.CheckpointInterval >= TimeSpan.Zero, "checkpoint-interval cannot be negative."),
    };

    /// <summary>Sites may differ in it, but a node's own records must keep it.</summary>
    public static readonly TrainingOption MinCount = new(
        "min-count",
        "K",
        "Withhold names, counts and means that rest on fewer than K rows. Default: 3 at a site, else 1."
    )
    {
        Group = OptionGroup.Guards,
        InMessages = OptionNames.MinCount,
        Set = (options, given) => options with { MinCount = given.Int32() },
        Get = options => options.MinCount > 1 ? options.MinCount : null,
        Scope = OptionScope.OwnChoice,
        Check = options => RequirePositive(options.MinCount, "min-count"),
    };

    public static readonly TrainingOption MinRows = new(
        "min-rows",
        "K",
        "Refuse to take part with fewer than K usable rows."
    )
    {
        Group = OptionGroup.Guards,
        InMessages = OptionNames.MinRows,
        Set = (options, given) => options with { MinRows = given.Int32() },
        Get = options => options.MinRows,
        Scope = OptionScope.OwnChoice,
        Check = options => RequirePositive(options.MinRows, "min-rows"),
    };

    public static readonly TrainingOption SmallCells = new(
        "small-cells",
        "WHAT",
        "If a sum would set apart fewer rows than min-count: allow (default), with a warning, or refuse."
    )
    {
        Group = OptionGroup.Guards,
        InMessages = OptionNames.SmallCells,
        Set = (options, given) => options with { SmallCells = given.OneOf<SmallCells>() },
        Get = options => options.SmallCells,
        Scope = OptionScope.OwnChoice,
    };

    public static readonly TrainingOption Mask = new(
        "mask",
        null,
        "Mask every sum, so that no site sees another's part. It needs three sites with rows."
    )
    {
        Group = OptionGroup.Guards,
        InMessages = OptionNames.Mask,
        Set = (options, given) => options with { Mask = given.IsOn() },
        Get = options => options.Mask,
    };
}

/// <summary>
/// How <c>dvr-auto</c> plans and checks. A run goes on by the rules that it began with, so that it ends with the same
/// bits. Checkpoints store these numbers.
/// </summary>
internal enum DvrRules
{
    /// <summary>It plans from a small sample, and checks when it forecasts that the gap is small enough.</summary>
    ForecastGap,

    /// <summary>It plans from a large sample, and checks every few epochs.</summary>
    RegularChecks,

    /// <summary>It also keeps to the plain plan that it starts with, even if sites are lost.</summary>
    FixedPlan,
}
