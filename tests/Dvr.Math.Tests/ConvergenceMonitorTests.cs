using Dvr.Certificates;
using Dvr.Costs;
using Dvr.Problems;

namespace Dvr.Tests;

/// <summary>When the nodes wait for their second check. The objective is 1, so each gap is a relative one.</summary>
public class ConvergenceMonitorTests
{
    private const double Tolerance = 1e-6;

    private static readonly GlobalProblem Problem = new(Rows: 100, MaxNodeRows: 50, Lambda: 0.01, Tau: 10);

    /// <summary>The checks come at epochs 3 and 7, so a first gap g is expected to fall to g^(7/3).</summary>
    [Theory]
    [InlineData(0, 2.6e-3, true)]
    [InlineData(0, 2.8e-3, false)]
    [InlineData(0, 2, false)]
    [InlineData(2, 2.6e-3, true)]
    [InlineData(2, 2.8e-3, false)]
    public void They_wait_if_the_rate_since_the_start_would_meet_the_target(long startEpoch, double gap, bool waits)
    {
        var monitor = ConvergenceMonitor.StartAt(startEpoch, Problem);
        var planned = Decide(monitor, gap);
        Assert.False(planned.Monitor.NextCheckBlocks);
        Assert.Equal(startEpoch + 7, planned.Monitor.NextCheckEpoch);

        var revised = monitor.ExpectingEarlyEnd(planned, Tolerance);

        Assert.Equal(planned with { Monitor = planned.Monitor with { NextCheckBlocks = waits } }, revised);
    }

    [Fact]
    public void A_later_check_goes_by_the_measured_rate_alone()
    {
        var afterFirst = Decide(ConvergenceMonitor.StartAt(0, Problem), gap: 1.1e-4).Monitor;
        var planned = Decide(afterFirst, gap: 1e-4);
        Assert.False(planned.Monitor.NextCheckBlocks);

        Assert.Equal(planned, afterFirst.ExpectingEarlyEnd(planned, Tolerance));
    }

    [Fact]
    public void A_first_check_that_ends_the_fit_is_left_as_it_is()
    {
        var monitor = ConvergenceMonitor.StartAt(0, Problem);
        var planned = Decide(monitor, gap: Tolerance / 2);
        Assert.Equal(CheckOutcome.Converged, planned.Outcome);

        Assert.Equal(planned, monitor.ExpectingEarlyEnd(planned, Tolerance));
    }

    private static CheckDecision Decide(ConvergenceMonitor monitor, double gap)
    {
        var check = new GapCheck(RunCost.Zero, Objective: 1, gap, Disagreement: 0);
        return monitor.Decide(check, monitor.NextCheckEpoch, patience: 100, Problem, Tolerance);
    }
}
