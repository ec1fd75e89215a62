using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Methods;
using Dvr.Methods.Dvr;
using Dvr.Packing;
using Dvr.Results;

namespace Dvr.Tests;

public class SolverTests
{
    private static readonly DenseProblem Problem = DenseProblem.Random(10, 120, 6, "logistic", 1e-3);

    [Fact]
    public void A_tolerance_below_rounding_stops_and_says_so()
    {
        var result = LockstepNetwork.Train([Problem.ToDataset()], Problem.Options() with { Tolerance = 1e-30 });
        Assert.Equal(TrainingStatus.Limit, result.Status);
        Assert.Equal(StopReason.RoundingLimit, result.Outcome.StopReason);
        Assert.InRange(result.Gap, 1e-15, 1e-14);
        Assert.EndsWith("the tolerance is too small", result.Reason);
    }

    [Fact]
    public void A_stop_far_from_the_optimum_does_not_blame_the_tolerance() =>
        Assert.Contains("try another method", FitFindings.RoundingLimit(gap: 2, objective: 2));

    [Theory]
    [InlineData(1e-6)]
    [InlineData(double.NaN)]
    [InlineData(1e30)]
    public void A_run_whose_invariant_is_broken_still_ends_at_the_optimum(double damage)
    {
        var harness = new MethodHarness(Problem, [30, 30, 30, 30], Problem.Options() with { Tolerance = 1e-13 });
        var fits = harness.Network.Run(node =>
        {
            var method = (DualMethod)harness.Methods[node];
            var host = new CorruptingHost(victim: node == 1 ? method : null, damage);
            return new GossipSolver(method, host).Start(null);
        });
        Assert.Equal(StopReason.Converged, fits[0].StopReason);
        Assert.Equal(Problem.Optimum(), Problem.Objective(fits[0].Best.Weights), 1e-13);

        // Without the damage, the gap would fall at each of three checks.
        var trace = fits[0].Trace;
        Assert.Contains(Enumerable.Range(1, trace.Count - 1), check => !(trace[check].Gap < trace[check - 1].Gap));
        Assert.InRange(trace.Count, 4, 8);
    }

    [Fact]
    public void A_loss_that_is_not_convex_is_refused()
    {
        var options = new TrainingOptions { Loss = Loss.Regression("wavy", new Wavy()), Lambda = 1e-3 };
        Refusal.Says("not convex", () =>
            LockstepNetwork.Train([DenseProblem.Random(1, 200, 4, "squared", 1).ToDataset()], options)
        );
    }

    [Theory]
    [InlineData(TrainingMode.Sync, EdgeOrder.Sweep)]
    [InlineData(TrainingMode.EdgeAsync, EdgeOrder.Sweep)]
    [InlineData(TrainingMode.EdgeAsync, EdgeOrder.Random)]
    public void Delays_change_the_time_and_never_the_weights(TrainingMode mode, EdgeOrder order)
    {
        // A Chebyshev step reaches across most of the graph, which is nearly a barrier. Plain DVR's single rounds let
        // nodes drift apart.
        var options = Problem.Options() with
        {
            Nodes = 12,
            Method = mode == TrainingMode.Sync ? "dvr" : "dvr-auto",
            Mode = mode,
            EdgeOrder = order,
            Tau = 5,
        };
        NetworkConditions[] networks =
        [
            new() { Speeds = new Dictionary<int, double> { [3] = 0.01 } },
            new() { Delays = new Dictionary<(int, int), double> { [(5, 4)] = 20 } },
            new() { Jitter = 1 },
            new() { StallProbability = 0.1, StallTime = 100 },
        ];
        var even = LockstepNetwork.Train([Problem.ToDataset()], options);
        var uneven = Array.ConvertAll(networks, network =>
            LockstepNetwork.Train([Problem.ToDataset()], options with { Network = network })
        );
        Assert.All(uneven, result => Assert.Equal(even.Model.WeightsSha256, result.Model.WeightsSha256));
        Assert.All(uneven, result =>
            Assert.InRange(result.SimulatedTime, 1.1 * even.SimulatedTime, result.BarrierTime * (1 + 1e-12))
        );

        // Random delays hit different nodes at different steps, so nodes that need not wait for all save some time.
        Assert.All(uneven[2..], result => Assert.InRange(result.SimulatedTime / result.BarrierTime, 0.6, 0.95));
    }

    [Fact]
    public void One_slow_node_sets_the_pace_exactly()
    {
        var result = LockstepNetwork.Train(
            [Problem.ToDataset()],
            Problem.Options() with
            {
                Tau = 5,
                Network = new() { Speeds = new Dictionary<int, double> { [2] = 0.25 } },
            }
        );
        Assert.Equal((4 * 30 * result.Passes) + (5 * result.Rounds), result.SimulatedTime);
        Assert.Equal([1, 1, 4, 1], result.Outcome.Fits[0].Loads.Select(load => load.Computing / (30 * result.Passes)));
    }

    private readonly struct Wavy : IMarginLoss
    {
        public double CurvatureBound => 25;

        public double Value(double margin, double target) => 1 - Math.Cos(5 * (margin - target));

        public double Derivative(double margin, double target) => 5 * Math.Sin(5 * (margin - target));
    }

    /// <summary>Changes θ behind the method's back, once, as an overflow or a lost message would.</summary>
    private sealed class CorruptingHost(DualMethod? victim, double damage) : ISolverHost
    {
        private int _checks;

        public ControlRequests GetRequests() => default;

        public void OnChecked(GapCheck check, FitResult soFar)
        {
            if (++_checks == 2 && victim is not null)
            {
                victim.Theta[0] += 1e4 * damage;
            }
        }

        public void SaveCheckpoint(long epoch, Action<Sections> save) => Assert.Fail("Nobody asked for a checkpoint.");
    }
}
