using Dvr.Packing;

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

/// <summary>
/// One node's costs at one moment. A sum over all nodes turns such readings into a <see cref="RunCost"/>.
/// </summary>
/// <param name="Passes">The passes so far, which are the same at all nodes.</param>
/// <param name="Rounds">The rounds so far, which are the same at all nodes.</param>
/// <param name="Sums">The sums so far, with the one that this reading goes into.</param>
/// <param name="Times">The node's clock and its overhead's two figures, followed by the duration of each of its steps
/// since its last reading.</param>
internal sealed record CostReading(double Passes, long Rounds, long Sums, double[] Times)
{
    public static CostReading Take(MeteredNode node) =>
        new(
            node.Passes,
            node.Rounds,
            node.Sums + 1,
            [node.Clock.Now, node.Meter.Spent.Time, node.Meter.Spent.NumbersSent, .. node.Clock.TakeDurations()]
        );

    /// <param name="largestTimes">The maximum of each entry of <see cref="Times"/> over all nodes.</param>
    /// <param name="earlierBarrierTime">The barrier time at the last reading.</param>
    public RunCost ToRunCost(double[] largestTimes, double earlierBarrierTime)
    {
        var latestClock = largestTimes[0];
        var slowestSteps = largestTimes.Skip(3);
        return new(Passes, Rounds, latestClock, earlierBarrierTime + slowestSteps.Sum())
        {
            Sums = Sums,
            OverheadTime = largestTimes[1],
            NumbersSent = largestTimes[2],
        };
    }
}
