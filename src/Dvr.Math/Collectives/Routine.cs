using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Dvr.Collectives;

/// <summary>
/// A coroutine: a value that a node's program can await. It is like a task, but it has no thread or scheduler. An
/// <c>async</c> method that awaits a routine goes on only inside the <see cref="Complete"/> call that supplies the
/// value. So the same program can be driven by an actor or by a plain loop.
/// </summary>
[AsyncMethodBuilder(typeof(RoutineBuilder<>))]
internal class Routine<T> : INotifyCompletion
{
    private T? _result;
    private ExceptionDispatchInfo? _error;
    private Action? _continuation;
    private Action? _resume;

    public bool IsCompleted { get; private set; }

    public static Routine<T> Of(T result) => new() { _result = result, IsCompleted = true };

    public Routine<T> GetAwaiter() => this;

    public void OnCompleted(Action continuation) => _continuation = continuation;

    public T GetResult()
    {
        _error?.Throw();
        if (!IsCompleted)
        {
            throw new InvalidOperationException("The routine is still waiting.");
        }

        return _result!;
    }

    public void Complete(T result)
    {
        _result = result;
        Finish();
    }

    public void Fail(Exception error)
    {
        _error = ExceptionDispatchInfo.Capture(error);
        Finish();
    }

    /// <summary>
    /// The step that resumes this routine's state machine, which moves to the heap at its first wait.
    /// </summary>
    public Action Resumption<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => _resume ??= ((IAsyncStateMachine)machine).MoveNext;

    private void Finish()
    {
        IsCompleted = true;
        var continuation = _continuation;
        _continuation = null;
        _resume = null;
        continuation?.Invoke();
    }
}

/// <summary>A routine with no result.</summary>
[AsyncMethodBuilder(typeof(RoutineBuilder))]
internal sealed class Routine : Routine<bool>
{
    public static Routine Done()
    {
        var done = new Routine();
        done.Complete();
        return done;
    }

    public void Complete() => Complete(true);
}
