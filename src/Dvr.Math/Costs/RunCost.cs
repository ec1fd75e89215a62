using Dvr.Common;

namespace Dvr.Costs;

/// <summary>What a run has cost up to some point.</summary>
/// <param name="Passes">The row gradients at the fullest node, divided by its rows.</param>
/// <param name="Rounds">The rounds of communication.</param>
/// <param name="Time">The latest simulated clock of any node.</param>
/// <param name="BarrierTime">The simulated time if all nodes had waited for each other after every step.</param>
internal sealed record RunCost(double Passes, long Rounds, double Time, double BarrierTime) : IPackable<RunCost>
{
    public static RunCost Zero { get; } = new(0, 0, 0, 0);

    /// <summary>The sums over the spanning tree, without those of the set-up.</summary>
    public long Sums { get; init; }

    /// <summary>The time of set-up, checks and sums that <see cref="Time"/> leaves out.</summary>
    public double OverheadTime { get; init; }

    /// <summary>The numbers that the busiest node has sent.</summary>
    public double NumbersSent { get; init; }

    public double TotalTime => Time + OverheadTime;

    public static RunCost operator +(RunCost a, RunCost b) =>
        new(a.Passes + b.Passes, a.Rounds + b.Rounds, a.Time + b.Time, a.BarrierTime + b.BarrierTime)
        {
            Sums = a.Sums + b.Sums,
            OverheadTime = a.OverheadTime + b.OverheadTime,
            NumbersSent = a.NumbersSent + b.NumbersSent,
        };

    public static RunCost Unpack(Unpacker from) =>
        new(Passes: from.Number(), Rounds: from.Long(), Time: from.Number(), BarrierTime: from.Number())
        {
            Sums = from.Long(),
            OverheadTime = from.Number(),
            NumbersSent = from.Number(),
        };

    public void Pack(Packer to) =>
        to.Number(Passes)
            .Long(Rounds)
            .Number(Time)
            .Number(BarrierTime)
            .Long(Sums)
            .Number(OverheadTime)
            .Number(NumbersSent);
}
