namespace Dvr.Cluster;

/// <summary>Spaces out the calls to a site that stays away, since each failed one costs processor time.</summary>
internal sealed class CallBackoff
{
    private const int FailuresWithoutPause = 5;
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);

    private TaskCompletionSource _nextContact = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _failures;

    /// <summary>Waits before the next call, but no longer than until the site itself calls.</summary>
    public Task BeforeCall() =>
        Volatile.Read(ref _failures) < FailuresWithoutPause
            ? Task.CompletedTask
            : Task.WhenAny(Volatile.Read(ref _nextContact).Task, Task.Delay(Pause));

    public void OnFailure() => Interlocked.Increment(ref _failures);

    public void OnContact()
    {
        Volatile.Write(ref _failures, 0);
        Interlocked.Exchange(ref _nextContact, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
    }
}
