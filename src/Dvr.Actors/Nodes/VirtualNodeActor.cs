using Akka.Actor;

namespace Dvr.Nodes;

/// <summary>Takes the local steps on the rows that it owns, which are all of a node's rows or just one.</summary>
internal sealed class VirtualNodeActor : ActorBase
{
    public static Props Props { get; } = Props.Create<VirtualNodeActor>();

    protected override bool Receive(object message)
    {
        if (message is not RunSteps steps)
        {
            return false;
        }

        steps.Rule(steps.Rows.Span);
        Sender.Tell(StepsCompleted.Instance, Self);
        return true;
    }
}
