using Dvr.Defaults;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Tests;

public class MethodChoiceTests
{
    [Theory]
    [InlineData(200_000, 50_000, 75, 2, "dvr-auto")]
    [InlineData(200_000, 50_000, 75, 81, "subspace")]
    [InlineData(20_000, 1_500_000, 450, 4, "subspace")]
    [InlineData(20_000, 20, 20, 4, "newton")]
    public void It_follows_the_shape_of_the_data(int rows, int features, int entries, int nodes, string method) =>
        Assert.Equal(method, Choose(new(), rows, features, entries, nodes).Method.Name);

    [Fact]
    public void A_hundred_classes_do_not_take_Newtons_method_although_it_fits() =>
        Assert.Equal(
            "subspace",
            Choose(new() { Loss = Loss.Multinomial }, 20_000, 20, 20, 4, classes: 100).Method.Name
        );

    [Fact]
    public void Dear_rounds_turn_it_from_a_Hessian_and_a_slow_node_back()
    {
        var dear = new TrainingOptions { Tau = 2500 };
        var slow = dear with { Network = new() { Speeds = new Dictionary<int, double> { [3] = 0.01 } } };

        Assert.Equal("newton", Choose(new() { Tau = 1 }, 30_000, 120, 14, 16).Method.Name);
        Assert.NotEqual("newton", Choose(dear, 30_000, 120, 14, 16).Method.Name);
        Assert.Equal("newton", Choose(slow, 30_000, 120, 14, 16).Method.Name);
    }

    [Fact]
    public void An_option_that_only_DVR_has_means_DVR()
    {
        TrainingOptions[] ofDvr =
        [
            new() { Mode = TrainingMode.EdgeAsync },
            new() { EdgeOrder = EdgeOrder.Random },
            new() { VirtualNodes = VirtualNodes.PerSample },
            new() { CatalystBeta = CatalystBeta.Batch },
            new() { CatalystForm = CatalystForm.Printed },
        ];

        Assert.All(ofDvr.Select(options => Choose(options, 20_000, 20, 20, 4)), choice =>
        {
            Assert.Equal("dvr-auto", choice.Method.Name);
            Assert.StartsWith("only DVR has ", choice.Reason);
        });
    }

    private static MethodChoice Choose(
        TrainingOptions options,
        int rows,
        int features,
        int entries,
        int nodes,
        int classes = 1
    )
    {
        var graph = Topology.Grid.Build(nodes, seed: 1);
        var size = new ProblemSize(
            IsTable: false,
            features,
            classes,
            entries,
            rows / nodes,
            graph,
            IsOverNetwork: false
        )
        {
            MeanSmoothness = features > 1000 ? 0.25 : entries / 4.0,
        };
        var tau = options.Tau
            ?? RoundCost.Estimate(features * classes, entries * classes, graph.LargestDegree, overNetwork: false);
        return MethodChoice.For(options, size, new GlobalProblem(rows, rows / nodes, Lambda: 1.0 / rows, tau));
    }
}
