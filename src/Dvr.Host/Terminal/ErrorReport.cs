using Dvr.Text;

namespace Dvr.Terminal;

/// <summary>Turns whatever has ended a command into one sentence and an exit status.</summary>
internal static class ErrorReport
{
    /// <summary>With logging on, the stack trace comes first, so that the sentence is still the last line.</summary>
    public static ExitStatus Write(Invocation invocation, Exception error)
    {
        if (invocation.LoggerFactory is not null)
        {
            invocation.WriteErrorLine(LineLoggerFactory.Describe(error));
        }

        var excerpt = (error as InputException)?.Excerpt ?? [];
        invocation.Warn(Explain(error)[..^excerpt.Sum(line => line.Length + "\n  ".Length)]);
        Array.ForEach(excerpt, line => invocation.WriteErrorLine($"  {TextFormat.Printable(line)}"));
        return error switch
        {
            OperationCanceledException => ExitStatus.Stopped,
            InputException => ExitStatus.BadInput,
            _ => ExitStatus.Failed,
        };
    }

    private static string Explain(Exception error)
    {
        var cause = error.GetBaseException();
        return error switch
        {
            OperationCanceledException => "stopped before there was anything to save.",
            InputException or TrainingException or IOException or UnauthorizedAccessException => error.Message,
            _ when cause is OutOfMemoryException =>
                "there is not enough memory for this data; split it over more sites.",
            _ => "an internal error, which is a fault of dvr (--verbose shows its stack trace): "
                + $"{cause.GetType().Name} in {cause.TargetSite?.Name}: {cause.Message}",
        };
    }
}

/// <summary>The tool's exit statuses. Users' scripts rely on these numbers.</summary>
internal enum ExitStatus
{
    Done = 0,
    Failed = 1,
    BadInput = 2,

    /// <summary>A limit or Ctrl-C stopped the run before it had converged.</summary>
    Stopped = 3,
}
