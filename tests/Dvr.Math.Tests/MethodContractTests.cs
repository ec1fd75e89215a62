using Dvr.Solving;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

/// <summary>What every method owes its user.</summary>
public class MethodContractTests
{
    public static TheoryData<string, string> MethodsAndLosses =>
        new MatrixOf<string, string>(
            MethodCatalog.All.Select(method => method.Name),
            Loss.BuiltIn.Select(loss => loss.Name)
        );

    [Theory]
    [MemberData(nameof(MethodsAndLosses))]
    public void It_reaches_the_optimum_on_unequal_nodes_and_on_one_in_each_mode_that_it_has(string method, string loss)
    {
        var problem = DenseProblem.Random(7, 48, 4, loss, 0.05);
        Dataset[] parts =
        [
            .. ((Range[])[0..20, 20..25, 25..25, 25..]).Select(rows =>
                Dataset.FromRows(problem.Rows[rows], problem.Targets[rows])
            ),
        ];
        var options = problem.Options() with { Method = method, Topology = Topology.Path };
        List<TrainingResult> results =
        [
            LockstepNetwork.Train(parts, options),
            LockstepNetwork.Train([problem.ToDataset()], options with { Nodes = 1 }),
        ];
        if (MethodCatalog.Find(method).SupportsEdgeAsync)
        {
            results.AddRange(
                Enum.GetValues<EdgeOrder>()
                    .Select(order =>
                        LockstepNetwork.Train(parts, options with { Mode = TrainingMode.EdgeAsync, EdgeOrder = order })
                    )
            );
        }
        else
        {
            Assert.Contains(
                "no edge-asynchronous form",
                Assert.Throws<InputException>((options with { Mode = TrainingMode.EdgeAsync }).Validate).Message
            );
        }

        Assert.All(results, result => Assert.Equal(TrainingStatus.Converged, result.Status));
        Assert.All(results, result => Assert.InRange(result.Objective - problem.Optimum(), -1e-14, result.Gap));
        Assert.Equal(0, results[1].Rounds);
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

    [Theory]
    [InlineData("extra")]
    [InlineData("nids")]
    [InlineData("diging")]
    [InlineData("extra-catalyst")]
    public void A_baseline_takes_the_steps_of_its_matrix_formula(string method)
    {
        var problem = DenseProblem.Random(9, 24, 3, "squared", 0.05);
        var harness = new MethodHarness(
            problem,
            [6, 6, 6, 6],
            problem.Options() with
            {
                Method = method,
                Topology = Topology.Path,
            }
        );
        var constants = harness
            .Methods[0]
            .PlanConstants.ToDictionary(constant => constant.Name, constant => constant.Value);
        var build = Matrix<double>.Build;
        var sigma = 0.3;
        var smoothness = constants["κ_b"] * sigma;
        var spread = GraphTests.Laplacian(harness.Graph) / (2 + Math.Sqrt(2)) / 2;
        var step = constants.GetValueOrDefault("step × L_b") / smoothness;
        var pull = constants["γ"] * smoothness;
        var mix = build.DenseIdentity(4) - spread;
        Matrix<double> x = build.Dense(4, 3);
        Matrix<double> before = x;
        Matrix<double> slope = x;
        Matrix<double> dual = x;
        Matrix<double> centre = x;
        Matrix<double> tracker = Gradient(x);
        for (var iteration = 1; iteration <= 12; iteration++)
        {
            var g = Gradient(x);
            var old = x;
            x = method switch
            {
                "extra" => (mix * ((2 * x) - before)) - (step * (g - slope)),
                "nids" => mix * ((2 * x) - before - (step * (g - slope))),
                "diging" => (mix * x) - (step * tracker),
                _ => x - ((g + (pull * (x - centre)) + dual) / (smoothness + pull)) - (spread * x),
            };
            slope = g;
            tracker = (mix * tracker) + Gradient(x) - g;
            dual = dual + ((smoothness + pull) * spread * x);
            if (method != "extra-catalyst")
            {
                before = old;
            }
            else if (
                iteration % (int)Math.Ceiling(Math.Log(smoothness / (sigma * constants["γ"])) / (5 * constants["γ"]))
                == 0
            )
            {
                var root = Math.Sqrt(sigma / (sigma + pull));
                centre = x + ((1 - root) / (1 + root) * (x - before));
                before = x;
            }

            harness.RunEpoch();
            Assert.InRange(
                (build.DenseOfRowArrays(harness.Methods.Select(node => node.Estimate)) - x).FrobeniusNorm(),
                0,
                1e-10
            );
        }

        Matrix<double> Gradient(Matrix<double> at) =>
            build.Dense(4, 3, (node, k) =>
                (sigma * at[node, k])
                + Enumerable
                    .Range(6 * node, 6)
                    .Sum(row =>
                        (DenseProblem.Dot(problem.Rows[row], at.Row(node).ToArray()) - problem.Targets[row])
                        * problem.Rows[row][k]
                    )
            );
    }
}
