using System.Diagnostics;
using Dvr.Results;
using Microsoft.Extensions.Logging;

namespace Dvr.Federations;

/// <summary>
/// A run's links to the outside: real time, cancellation, progress reports and the log. They can stop a run, but none
/// of them changes the numbers that it computes.
/// </summary>
internal sealed class RunControl(
    TrainingOptions options,
    IProgress<TrainingProgress>? progress,
    CancellationToken cancellation
)
{
    private readonly long _started = Stopwatch.GetTimestamp();

    public static long UnixTime => DateTimeOffset.UtcNow.ToUnixTimeSeconds();

    public ILogger? Log { get; init; }

    /// <summary>Where a site notes what its sums are, if it keeps an audit file.</summary>
    public ReductionRegistry? Reductions { get; init; }

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(_started);

    public bool IsCancelled => cancellation.IsCancellationRequested;

    public bool IsOutOfTime => Elapsed >= options.TimeLimit;

    public bool IsStopRequested => IsCancelled || IsOutOfTime;

    /// <summary>The outcome if the run had to end now, without another sum. It is null until the first check.</summary>
    public RunOutcome? OutcomeSoFar { get; set; }

    /// <summary>The file that this process measures the model on.</summary>
    public TestFile? TestFile { get; init; }

    /// <summary>The measures on that file alone. Their notes may quote cells, so they stay in this process.</summary>
    public Measures? OwnTest { get; set; }

    public void Report(TrainingProgress step)
    {
        if (step.Notice is not null)
        {
            Log?.Notice(step.Notice);
        }

        progress?.Report(step);
    }

    public void Notify(string notice) => Report(new() { Notice = notice });
}

/// <summary>A file to measure the trained model on, and how to read it.</summary>
internal sealed record TestFile(string Path, DataOptions Options);
