namespace Dvr.Costs;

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
