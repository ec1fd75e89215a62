using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Dvr.Routines;

/// <summary>
/// A value that a node's program waits for. An <c>async</c> method that returns one is a plain state machine: it has no
/// thread, scheduler or context, and moves only inside the <see cref="Complete"/> call of whoever drives it.
/// </summary>
[AsyncMethodBuilder(typeof(RoutineBuilder<>))]
internal class Routine<T> : INotifyCompletion
{
    private T? _result;
    private ExceptionDispatchInfo? _error;
    private Action? _waiter;
    private Action? _resume;

    public bool IsCompleted { get; private set; }

    public static Routine<T> Of(T result) => new() { _result = result, IsCompleted = true };

    public Routine<T> GetAwaiter() => this;

    public void OnCompleted(Action continuation) => _waiter = continuation;

    public T GetResult()
    {
        _error?.Throw();
        return IsCompleted ? _result! : throw new InvalidOperationException("The routine is still waiting.");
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

    /// <summary>The step that resumes this routine's state machine, which moves to the heap at its first wait.</summary>
    public Action Resumption<TMachine>(ref TMachine machine) where TMachine : IAsyncStateMachine =>
        _resume ??= ((IAsyncStateMachine)machine).MoveNext;

    private void Finish()
    {
        IsCompleted = true;
        var waiter = _waiter;
        _waiter = _resume = null;
        waiter?.Invoke();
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
