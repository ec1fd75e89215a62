using Dvr.Defaults;

namespace Dvr.Tests;

/// <summary>What every method owes its user.</summary>
public class MethodContractTests
{
    public static TheoryData<string, string> MethodsAndLosses
    {
        get
        {
            var pairs = new TheoryData<string, string>();
            // A model with a θ takes several fits, and AnalysisTests has it with each method.
            foreach (var loss in Loss.BuiltIn.Where(loss => !loss.Family.HasTheta))
            {
                var needs = ProblemRequirements.Of(new() { Loss = loss });
                MethodCatalog
                    .All.Where(method => method.Can(needs))
                    .ToList()
                    .ForEach(method => pairs.Add(method.Name, loss.Name));
            }

            return pairs;
        }
    }

    [Theory]
    [MemberData(nameof(MethodsAndLosses))]
    public void It_reaches_the_optimum_on_unequal_nodes_and_on_one_in_each_mode_that_it_has(string method, string loss)
    {
        var problem = DenseProblem.Random(7, 48, 4, loss, 0.05);
        Range[] ranges = [0..20, 20..25, 25..25, 25..];
        var parts = Array.ConvertAll(ranges, rows => Dataset.FromRows(problem.Rows[rows], problem.Targets[rows]));
        var options = problem.Options() with { Method = method, Topology = Topology.Path };
        var onOneNode = LockstepNetwork.Train([problem.ToDataset()], options with { Nodes = 1 });
        List<TrainingResult> results = [onOneNode, LockstepNetwork.Train(parts, options)];
        var edgeAsync = options with { Mode = TrainingMode.EdgeAsync };
        if (MethodCatalog.Find(method).Can(Abilities.EdgeAsync))
        {
            foreach (var order in Enum.GetValues<EdgeOrder>())
            {
                results.Add(LockstepNetwork.Train(parts, edgeAsync with { EdgeOrder = order }));
            }
        }
        else
        {
            Refusal.Says("no edge-asynchronous form", edgeAsync.Validate);
        }

        var optimum = problem.Optimum();
        Assert.All(results, result => Assert.Equal(TrainingStatus.Converged, result.Status));
        Assert.All(results, result => Assert.InRange(result.Objective - optimum, -1e-14, result.Gap));
        Assert.Equal(0, onOneNode.Rounds);
    }

    /// <summary>On these problems the step that wins the brief trial neither converges nor blows up.</summary>
    [Theory]
    [InlineData("gt-saga", "logistic", 4, 1, 0.05)]
    [InlineData("gt-saga", "logistic", 15, 1, 0.05)]
    [InlineData("gt-saga", "squared-hinge", 17, 1, 0.05)]
    [InlineData("dsa", "logistic", 17, 1, 0.003)]
    [InlineData("dsa", "squared-hinge", 16, 4, 0.003)]
    public void A_searched_step_that_oscillates_is_halved(
        string method,
        string loss,
        int seed,
        int nodes,
        double lambda
    )
    {
        var problem = DenseProblem.Random(seed, 48, 4, loss, lambda);
        var options = problem.Options() with { Method = method, Nodes = nodes, MaxPasses = 8000 };

        var result = LockstepNetwork.Train([problem.ToDataset()], options);

        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.InRange(result.Objective - problem.Optimum(), -1e-14, result.Gap);
    }

    [Theory]
    [MemberData(nameof(MethodsAndLosses))]
    public void On_equal_nodes_its_time_is_its_gradients_plus_its_rounds(string method, string loss)
    {
        var problem = DenseProblem.Random(8, 54, 3, loss, 0.05);
        var result = LockstepNetwork.Train(
            [problem.ToDataset()],
            problem.Options() with
            {
                Method = method,
                Nodes = 6,
                Tau = 7,
                MaxPasses = 12,
            }
        );
        Assert.Equal((result.Passes * 9) + (7 * result.Rounds), result.SimulatedTime, 1e-6);
        Assert.Equal(result.SimulatedTime, result.BarrierTime);
        Assert.InRange(result.Rounds, 1, long.MaxValue);
    }
}
