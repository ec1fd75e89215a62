using Dvr.Methods;
using Microsoft.Extensions.Logging;

namespace Dvr.Results;

/// <summary>
/// Everything that dvr writes to a log. No message holds a cell of the user's data, though an exception may.
/// </summary>
internal static partial class RunLog
{
    public const string Category = "Dvr";

    [LoggerMessage(LogLevel.Information, "{Notice}")]
    public static partial void Notice(this ILogger log, string notice);

    [LoggerMessage(LogLevel.Information, "Fit {Fit} starts with the method {Method}, λ = {Lambda} and τ = {Tau}.")]
    public static partial void FitStarted(this ILogger log, int fit, string method, double lambda, double tau);

    [LoggerMessage(LogLevel.Information, "Fit {Fit} ends after {Passes} passes and {Rounds} rounds: {Reason}.")]
    public static partial void FitEnded(this ILogger log, int fit, double passes, long rounds, StopReason reason);

    [LoggerMessage(LogLevel.Debug, "After {Passes} passes the objective is {Objective}, with a gap of {Gap}.")]
    public static partial void Checked(this ILogger log, double passes, double objective, double gap);

    [LoggerMessage(LogLevel.Debug, "Saved a checkpoint at epoch {Epoch} of fit {Fit}.")]
    public static partial void CheckpointSaved(this ILogger log, long epoch, int fit);

    [LoggerMessage(LogLevel.Trace, "Summing the {Name} over all nodes, with {Count} numbers.")]
    public static partial void SumStarted(this ILogger log, string name, int count);

    [LoggerMessage(LogLevel.Trace, "Merging the {Name} over all nodes.")]
    public static partial void MergeStarted(this ILogger log, string name);

    [LoggerMessage(LogLevel.Information, "The site goes from the stage {From} to {To}.")]
    public static partial void StageChanged(this ILogger log, Enum from, Enum to);

    [LoggerMessage(LogLevel.Information, "Attempt {Attempt} starts, since all {Sites} sites are prepared for it.")]
    public static partial void AttemptStarted(this ILogger log, long attempt, int sites);

    [LoggerMessage(LogLevel.Information, "Attempt {Attempt} has stopped.")]
    public static partial void AttemptStopped(this ILogger log, long attempt);

    [LoggerMessage(LogLevel.Warning, "The site starts a new actor system, since this one cannot rejoin the cluster.")]
    public static partial void NewIncarnation(this ILogger log);

    [LoggerMessage(LogLevel.Error, "The run has failed.")]
    public static partial void RunFailed(this ILogger log, Exception error);
}
