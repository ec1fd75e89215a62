using Dvr.Options;

namespace Dvr.Defaults;

/// <summary>The list of all training options.</summary>
internal static class OptionCatalog
{
    public static readonly TrainingOption Method = new("method", "NAME", TrainingOption.Choices(MethodCatalog.Names))
    {
        Set = (options, given) => options with { Method = given.OneOf(MethodCatalog.Names, name => name) },
        Get = options => options.Method,
        RecordsDefault = true,
    };

    /// <summary>The help and a model file list them in this order.</summary>
    public static IReadOnlyList<TrainingOption> All { get; } =
    [
        ModelOptions.Loss,
        ModelOptions.Lambda,
        ModelOptions.C,
        ModelOptions.NoIntercept,
        ModelOptions.L1Ratio,
        ModelOptions.Intercept,
        ModelOptions.Missing,
        ModelOptions.NoStandardize,
        ModelOptions.ClassWeight,
        ModelOptions.Errors,
        ModelOptions.Reference,
        ModelOptions.Levels,
        ModelOptions.SiteEffects,
        ModelOptions.Folds,
        ModelOptions.Separation,
        ModelOptions.Ties,
        ModelOptions.TermTests,
        ModelOptions.BySite,
        RunOptions.Nodes,
        RunOptions.Split,
        RunOptions.Seed,
        RunOptions.Topology,
        RunOptions.Mode,
        RunOptions.EdgeOrder,
        Method,
        RunOptions.CatalystBeta,
        RunOptions.CatalystForm,
        RunOptions.VirtualNodes,
        RunOptions.Tau,
        RunOptions.Tolerance,
        RunOptions.MaxPasses,
        RunOptions.MaxRounds,
        RunOptions.TimeLimit,
        RunOptions.Checkpoint,
        RunOptions.CheckpointInterval,
        RunOptions.MinCount,
        RunOptions.MinRows,
        RunOptions.SmallCells,
        RunOptions.Mask,
    ];

    /// <summary>Refuses options that make no sense, whatever the data.</summary>
    public static void Validate(this TrainingOptions options)
    {
        foreach (var option in All)
        {
            option.Check?.Invoke(options);
        }

        ProblemRequirements.RequireMet(options);
    }
}
