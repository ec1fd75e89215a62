namespace Dvr.Nodes;

/// <summary>Owns a stretch of a node's rows, which is all of them or one, and takes the local steps on them.</summary>
internal sealed class VirtualNodeActor : ActorBase
{
    public static Props Props { get; } = Props.Create<VirtualNodeActor>();

    protected override bool Receive(object message)
    {
        if (message is not TakeSteps steps)
        {
            return false;
        }

        steps.Rule(steps.Rows.Span);
        Sender.Tell(Stepped.Instance, Self);
        return true;
    }
}
