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

// The compiler finds these members by name, on the builder itself and as instance members.
#pragma warning disable CA1822

/// <summary>What the compiler needs in order to build an <c>async</c> method that returns a routine.</summary>
internal readonly struct RoutineBuilder<T>(Routine<T> routine)
{
    public Routine<T> Task => routine;

    public static RoutineBuilder<T> Create() => new(new());

    public void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => machine.MoveNext();

    public void SetStateMachine(IAsyncStateMachine _) { }

    public void SetResult(T result) => routine.Complete(result);

    public void SetException(Exception error) => routine.Fail(error);

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.OnCompleted(routine.Resumption(ref machine));

    /// <summary>Only tasks come this way, and a task would resume the routine on another thread.</summary>
    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion
        where TMachine : IAsyncStateMachine => throw new InvalidOperationException("A routine cannot wait for a task.");
}

/// <summary>The same for a routine with no result.</summary>
internal readonly struct RoutineBuilder(Routine routine)
{
    public Routine Task => routine;

    private RoutineBuilder<bool> Inner => new(routine);

    public static RoutineBuilder Create() => new(new());

    public void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => Inner.Start(ref machine);

    public void SetStateMachine(IAsyncStateMachine machine) => Inner.SetStateMachine(machine);

    public void SetResult() => routine.Complete();

    public void SetException(Exception error) => Inner.SetException(error);

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion
        where TMachine : IAsyncStateMachine => Inner.AwaitOnCompleted(ref awaiter, ref machine);

    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion
        where TMachine : IAsyncStateMachine => Inner.AwaitUnsafeOnCompleted(ref awaiter, ref machine);
}
