namespace Dvr.Certificates;

/// <summary>What a run has cost up to some point.</summary>
/// <param name="Passes">Row gradients at the fullest node, divided by its rows.</param>
/// <param name="Rounds">Rounds of communication.</param>
/// <param name="Time">The latest simulated clock.</param>
/// <param name="BarrierTime">The simulated time if all nodes had waited for each other after every step.</param>
internal sealed record Cost(double Passes, long Rounds, double Time, double BarrierTime) : IPackable<Cost>
{
    public static Cost None { get; } = new(0, 0, 0, 0);

    public static Cost operator +(Cost a, Cost b) => new(a.Passes + b.Passes, a.Rounds + b.Rounds, a.Time + b.Time, a.BarrierTime + b.BarrierTime);

    public static Cost Unpack(Unpacker from) => new(from.Number(), from.Long(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Number(Passes).Long(Rounds).Number(Time).Number(BarrierTime);
}

/// <summary>The mean w of the nodes' estimates at the end of an epoch, with their root-mean-square distance from it.</summary>
internal sealed record Snapshot(long Epoch, Cost Cost, double[] Weights, double Disagreement) : IPackable<Snapshot>
{
    public static Snapshot Unpack(Unpacker from) => new(from.Long(), Cost.Unpack(from), from.Array<double>(), from.Number());

    public void Pack(Packer to) => to.Long(Epoch).Item(Cost).Array(Weights).Number(Disagreement);
}

/// <summary>One line of a run's trace: the objective P(w) of a snapshot, and a proven bound on P(w) − P*.</summary>
internal sealed record Check(Cost Cost, double Objective, double Gap, double Disagreement) : IPackable<Check>
{
    public bool IsFinite => double.IsFinite(Objective) && double.IsFinite(Gap);

    public static Check Unpack(Unpacker from) => new(Cost.Unpack(from), from.Number(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Item(Cost).Number(Objective).Number(Gap).Number(Disagreement);
}
