namespace Dvr.Nodes;

/// <summary>No actor of a run is ever restarted: its fault ends the run, with the cause.</summary>
internal static class Faults
{
    public static SupervisorStrategy Escalate { get; } = new OneForOneStrategy(0, -1, Decider.From(Directive.Escalate), loggingEnabled: false);

    /// <summary>Stops the child that threw, and tells <paramref name="failed"/> why.</summary>
    public static SupervisorStrategy Report(Action<Exception> failed) => new OneForOneStrategy(
        0,
        -1,
        Decider.From(error =>
        {
            failed(Explain(error));
            return Directive.Stop;
        }),
        loggingEnabled: false);

    public static Exception Explain(Exception error) => error switch
    {
        InputException or TrainingException => error,
        AkkaException or AggregateException or System.Reflection.TargetInvocationException or TypeLoadException when error.InnerException is { } inner =>
            Explain(inner),
        OutOfMemoryException => new TrainingException("the run ran out of memory; use fewer nodes, or more sites.", error),
        _ => new TrainingException($"a node failed: {error.Message}", error),
    };
}
