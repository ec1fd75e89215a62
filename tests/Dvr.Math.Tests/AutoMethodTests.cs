using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Methods;
using Dvr.Methods.Dvr;
using Dvr.Numerics;

namespace Dvr.Tests;

/// <summary>What the default method does by itself during a fit.</summary>
public class AutoMethodTests
{
    private static readonly DenseProblem Problem = DenseProblem.Random(10, 120, 6, "logistic", 1e-4);

    [Theory]
    [InlineData(0.001, 0.25)]
    [InlineData(1, 1)]
    [InlineData(100, 4)]
    public void The_curvature_follows_the_error_and_the_invariant_still_holds(double error, double factor)
    {
        var harness = new MethodHarness(Problem, [40, 40, 40], Problem.Options());
        for (var epoch = 0; epoch < 8; epoch++)
        {
            harness.RunEpoch();
            Array.ForEach(harness.Methods, method => method.EndEpoch(new(RestartTest: 0, error, Move: 1)));
            Assert.InRange(harness.InvariantResidual(), 0, 1e-11);
        }

        Assert.All(harness.Methods, method =>
            Assert.Contains(new("final b over planned b", factor), method.PlanConstants)
        );
    }

    [Theory]
    [InlineData("grid", 16, false)]
    [InlineData("path", 12, true)]
    [InlineData("grid", 100, true)]
    public void Chebyshev_steps_over_sweeps_are_taken_where_they_save_rounds(string topology, int nodes, bool areTaken)
    {
        var graph = Topology.FromName(topology)!.Build(nodes, seed: 1);
        var plain = MixingPlan.Choose(
            graph,
            VectorMath.Filled(nodes, 1),
            TrainingMode.EdgeAsync,
            EdgeOrder.Sweep,
            chebyshev: true
        );
        Assert.Equal(areTaken ? MixingKind.ChebyshevSweeps : MixingKind.Sweep, plain.OrChebyshevSweeps(graph).Kind);
    }

    [Fact]
    public void A_Chebyshev_step_over_sweeps_keeps_the_mean_and_halves_any_disagreement()
    {
        const int Nodes = 40;
        var graph = Topology.Path.Build(Nodes, seed: 1);
        var plain = MixingPlan.Choose(
            graph,
            VectorMath.Filled(Nodes, 1),
            TrainingMode.EdgeAsync,
            EdgeOrder.Sweep,
            chebyshev: true
        );
        var plan = plain.OrChebyshevSweeps(graph);
        var network = new LockstepNetwork(graph);

        // Each node starts with a unit vector, so the results are the rows of the step's matrix.
        var rows = network.Run(index =>
        {
            var node = new MeteredNode(network.Communicators[index], index, graph, new(Nodes, 1, 1, 1), new());
            var unit = new double[Nodes];
            unit[index] = 1;
            return new Mixer(node, plan).Mix(unit, plan.RoundsPerBlock);
        });

        var matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowArrays(rows);
        var eigenvalues = matrix.Evd().EigenValues.Select(value => value.Real).Order().ToList();
        Assert.All(matrix.ColumnSums(), sum => Assert.Equal(1, sum, 1e-12));
        Assert.All(eigenvalues[..^1], value => Assert.InRange(value, -1e-9, 0.5));
        Assert.InRange(plan.RoundsPerBlock, 1, plain.MinRoundsPerPass / 4);
    }

    [Fact]
    public void A_method_whose_objective_drifts_upwards_is_stopped_as_diverged()
    {
        var data = Dataset.Load(Path.Combine(RealData.Repository, "examples", "small.libsvm"));
        var options = new TrainingOptions
        {
            Method = "dvr-catalyst",
            CatalystForm = CatalystForm.Printed,
            Lambda = 1e-7,
            Nodes = 9,
            MaxPasses = 2000,
        };
        var result = LockstepNetwork.Train([data], options);

        Assert.Equal(StopReason.Diverged, result.Outcome.StopReason);
        Assert.Contains("diverged", result.Reason);
    }
}
