using System.Diagnostics;

namespace Dvr.Training;

/// <summary>A run's ties to the world outside: real time, cancellation and progress. None of them changes the path that it takes.</summary>
internal sealed class Steering(TrainingOptions options, IProgress<TrainingProgress>? progress, CancellationToken cancellation)
{
    private readonly long _started = Stopwatch.GetTimestamp();

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(_started);

    public bool Cancelled => cancellation.IsCancellationRequested;

    public bool OutOfTime => Elapsed >= options.TimeLimit;

    /// <summary>The outcome if the run had to end without another sum, once there is one.</summary>
    public Outcome? SoFar { get; set; }

    public void Report(TrainingProgress step) => progress?.Report(step);

    public void Notify(string notice) => Report(new() { Notice = notice });
}
