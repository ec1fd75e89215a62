using System.Reflection;

namespace Dvr.Results;

/// <summary>Turns any exception from a run into one of the two that the library promises to throw.</summary>
internal static class RunErrors
{
    public static Exception Explain(Exception error) =>
        error switch
        {
            InputException or TrainingException => error,
            AggregateException
            or TargetInvocationException
            or TypeLoadException when error.InnerException is { } inner => Explain(inner),
            OutOfMemoryException => new TrainingException(
                "the run ran out of memory; use fewer nodes, or more sites.",
                error
            ),
            _ => new TrainingException($"a node failed: {error.Message}", error),
        };
}
