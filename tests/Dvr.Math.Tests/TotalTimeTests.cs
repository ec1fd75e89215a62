namespace Dvr.Tests;

/// <summary>Five equal nodes on a path, whose tree is two hops deep. Each has 10 rows and 40 features.</summary>
public class TotalTimeTests
{
    private const int Rows = 10;
    private const int Features = 40;
    private const double Tau = 100;
    private const double OneWay = 2 * Tau;

    /// <summary>The schema, the census and the count of rows.</summary>
    private const double CommonSetUp = 3 * 2 * OneWay;

    private static readonly DenseProblem Problem = DenseProblem.Random(3, 5 * Rows, Features, "logistic", 0.1);

    [Fact]
    public void LBFGS_pays_only_the_common_set_up_beyond_its_passes_and_their_sums()
    {
        var result = Train(new() { Method = "lbfgs", MaxPasses = 4 });

        Assert.Equal(4 * (Rows + (2 * OneWay)), result.SimulatedTime);
        Assert.Equal(result.SimulatedTime + CommonSetUp, result.TotalTime);

        // An inner node sends the gradient and the loss up, and the point down.
        Assert.Equal(4 * ((Features + 1) + Features), result.NumbersSent);
    }

    [Fact]
    public void A_slow_link_slows_every_sum_that_crosses_it()
    {
        var network = new NetworkConditions { Delays = new Dictionary<(int, int), double> { [(1, 0)] = 5 } };

        var result = Train(
            new()
            {
                Method = "lbfgs",
                MaxPasses = 4,
                Network = network,
            }
        );

        Assert.Equal(4 * (Rows + (2 * (5 + 1) * Tau)), result.SimulatedTime);
    }

    [Fact]
    public void A_check_costs_a_pass_and_five_vectors_along_the_tree_and_a_sum_that_a_method_does_not_need_is_free()
    {
        var brief = Train(new() { Method = "extra", MaxPasses = 2 });
        var longer = Train(new() { Method = "extra", MaxPasses = 20 });

        var moreChecks = longer.Outcome.Fits[0].Trace.Count - brief.Outcome.Fits[0].Trace.Count;
        Assert.InRange(moreChecks, 2, 10);
        Assert.Equal(
            moreChecks * (Rows + (5 * OneWay)),
            longer.Outcome.Cost.OverheadTime - brief.Outcome.Cost.OverheadTime,
            1e-6
        );
    }

    [Fact]
    public void The_checks_that_only_score_a_method_are_not_charged()
    {
        var alone = Train(new() { Method = "extra", MaxPasses = 39 });
        var scored = Train(
            new()
            {
                Method = "extra",
                MaxPasses = 39,
                KnownOptima = [0],
            }
        );

        Assert.Equal(39, scored.Outcome.Fits[0].Trace.Count);
        Assert.InRange(scored.Outcome.Cost.OverheadTime / alone.Outcome.Cost.OverheadTime, 0.75, 1.25);
    }

    [Fact]
    public void The_search_for_a_step_and_the_size_of_a_Hessian_are_charged()
    {
        var searching = Train(new() { Method = "diging", MaxPasses = 1 });
        var newton = Train(new() { Method = "newton", MaxPasses = 1 });

        Assert.InRange(searching.TotalTime, 2 * 200 * (Rows + (2 * Tau)), double.MaxValue);
        Assert.InRange(newton.TotalTime, Features / 2 * OneWay, Features * OneWay);
    }

    private static TrainingResult Train(TrainingOptions options) =>
        LockstepNetwork.Train(
            [Problem.ToDataset()],
            options with
            {
                Lambda = 0.1,
                Intercept = false,
                Nodes = 5,
                Topology = Topology.Path,
                Tau = Tau,
                Tolerance = 1e-13,
            }
        );
}
