using System.Runtime.CompilerServices;

namespace Dvr.Collectives;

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
