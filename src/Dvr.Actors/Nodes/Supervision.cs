using Akka.Actor;
using Dvr.Results;

namespace Dvr.Nodes;

/// <summary>
/// What happens when an actor throws. No actor is ever restarted, since one with fresh state would break DVR's
/// invariant. Its error ends the run instead.
/// </summary>
internal static class Supervision
{
    public static SupervisorStrategy Escalate { get; } = WithoutRestarts(Decider.From(Directive.Escalate));

    /// <summary>Stops the child that threw, and gives its error to <paramref name="onError"/>.</summary>
    public static SupervisorStrategy StopAndReport(Action<Exception> onError)
    {
        return WithoutRestarts(Decider.From(Decide));

        Directive Decide(Exception error)
        {
            onError(RunErrors.Explain(WithoutAkkaWrappers(error)));
            return Directive.Stop;
        }
    }

    private static Exception WithoutAkkaWrappers(Exception error) =>
        error is AkkaException { InnerException: { } inner } ? WithoutAkkaWrappers(inner) : error;

    private static OneForOneStrategy WithoutRestarts(IDecider decider) =>
        new(maxNrOfRetries: 0, withinTimeMilliseconds: -1, decider, loggingEnabled: false);
}
