using Dvr.Gossip;
using Dvr.Methods;
using Dvr.Methods.Paper;
using Dvr.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

/// <summary>Walks through Hendrikx, Bach and Massoulié (2020).</summary>
public class PaperTests
{
    private static readonly int[] UnequalSizes = [12, 3, 0, 9, 6];

    [Theory]
    [InlineData("dvr", TrainingMode.Sync, EdgeOrder.Sweep)]
    [InlineData("dvr", TrainingMode.EdgeAsync, EdgeOrder.Sweep)]
    [InlineData("dvr", TrainingMode.EdgeAsync, EdgeOrder.Random)]
    [InlineData("dvr-chebyshev", TrainingMode.Sync, EdgeOrder.Sweep)]
    [InlineData("dvr-catalyst", TrainingMode.Sync, EdgeOrder.Sweep)]
    [InlineData("auto", TrainingMode.Sync, EdgeOrder.Sweep)]
    [InlineData("auto", TrainingMode.EdgeAsync, EdgeOrder.Random)]
    public void Section_2_every_kind_of_step_keeps_the_invariant(string method, TrainingMode mode, EdgeOrder order)
    {
        var problem = DenseProblem.Random(1, 30, 5, "logistic", 1e-2);
        var harness = new MethodHarness(
            problem,
            UnequalSizes,
            problem.Options() with
            {
                Method = method,
                Mode = mode,
                EdgeOrder = order,
                Topology = Topology.Path,
            }
        );
        List<double> imbalances = [harness.InvariantResidual()];
        harness.Network.BeforeExchange = () => imbalances.Add(harness.InvariantResidual());
        for (var epoch = 0; epoch < 5; epoch++)
        {
            harness.RunEpoch();
            imbalances.Add(harness.InvariantResidual());
            harness.EndEpoch(restart: epoch == 3);
            imbalances.Add(harness.InvariantResidual());
        }

        Assert.InRange(imbalances.Count, 16, int.MaxValue);
        Assert.InRange(imbalances.Max(), 0, 1e-11);
        harness.DualMethods.First().Theta[0] += 1;
        Assert.InRange(harness.InvariantResidual(), 0.01, double.MaxValue);
        harness.RunAtEachNode(each => each.HandleStall());
        Assert.InRange(harness.InvariantResidual(), 0, 1e-11);
    }

    [Fact]
    public void Section_3_the_mean_error_falls_at_the_theorems_rate()
    {
        const int Seeds = 30;
        const int Epochs = 40;
        const int Rows = 8;
        var problem = DenseProblem.Random(2, 4 * Rows, 4, "squared", 0.3);
        var optimum = problem.Solve();
        var errors = new double[Epochs + 1];
        var rate = 0.0;
        for (var seed = 1; seed <= Seeds; seed++)
        {
            var harness = new MethodHarness(
                problem,
                [Rows, Rows, Rows, Rows],
                problem.Options() with
                {
                    Method = "dvr",
                    Topology = Topology.Ring,
                    Seed = seed,
                }
            );

            // αη/2 = p_comp/(2S), and an epoch has at least m iterations, m/p_comp on average.
            rate = Math.Exp(-Rows / (2 * harness.PaperPlan.TotalSamplingWeight));
            for (var epoch = 0; epoch <= Epochs; epoch++, harness.RunEpoch())
            {
                errors[epoch] +=
                    harness.DualMethods.Sum(node => VectorMath.SquaredNorm(node.Theta, -1, optimum)) / Seeds;
            }
        }

        Assert.InRange(Math.Pow(rate, Epochs), 0, 0.2);
        Assert.All(errors.Index(), error => Assert.InRange(error.Item, 0, errors[0] * Math.Pow(rate, error.Index)));
    }

    [Fact]
    public void Section_3_the_two_bounds_on_the_step_size_meet()
    {
        var problem = DenseProblem.Random(3, 40, 3, "logistic", 0.01);
        var harness = new MethodHarness(
            problem,
            [10, 10, 10, 10],
            problem.Options() with
            {
                Method = "dvr",
                Topology = Topology.Path,
            }
        );
        var plan = harness.PaperPlan;
        var smoothest = problem
            .Rows.Chunk(10)
            .Select(rows => Matrix<double>.Build.DenseOfRowArrays(rows))
            .Max(rows => 0.1 + (rows.L2Norm() * rows.L2Norm() / 4));
        var lowest = 2 - Math.Sqrt(2);
        var highest = 2 + Math.Sqrt(2);
        var alpha = 2 * lowest / smoothest;
        var communicate = plan.CommunicationOdds / (1 + plan.CommunicationOdds);
        Assert.Equal(1, communicate / (highest / 0.1) / ((1 - communicate) / (alpha * plan.TotalSamplingWeight)), 1e-4);
    }

    [Fact]
    public void Section_3_one_node_is_dual_free_SDCA()
    {
        var problem = DenseProblem.Random(4, 15, 4, "logistic", 0.05);
        var harness = new MethodHarness(problem, [15], problem.Options() with { Method = "dvr" });
        var sigma = problem.Lambda * 15;
        var margins = Array.ConvertAll(problem.Targets, target => 2 * target);
        var chances = Array.ConvertAll(problem.Rows, row => 1 + (DenseProblem.Dot(row, row) / 4 / sigma));
        for (var epoch = 0; epoch < 4; epoch++)
        {
            var random = new SeededRandom(1, RandomPurpose.Rows, 0, epoch);
            for (var step = 0; step < 15; step++)
            {
                var row = random.WeightedIndex(SeededRandom.RunningSums(chances));
                margins[row] += (DenseProblem.Dot(problem.Rows[row], Primal()) - margins[row]) / chances[row];
            }

            harness.RunEpoch();
            Assert.InRange(VectorMath.SquaredNorm(harness.DualMethods.Single().Theta, -1, Primal()), 0, 1e-24);
        }

        double[] Primal() =>
            [
                .. Enumerable
                    .Range(0, 4)
                    .Select(k =>
                        -margins
                            .Select(
                                (margin, row) =>
                                    problem.Terms(margin, problem.Targets[row]).Slope * problem.Rows[row][k]
                            )
                            .Sum() / sigma
                    ),
            ];
    }

    [Theory]
    [InlineData("path", 7)]
    [InlineData("ring", 4)]
    [InlineData("star", 6)]
    [InlineData("grid", 16)]
    public void Section_4_a_Chebyshev_step_is_the_explicit_matrix_polynomial(string topology, int nodes)
    {
        var graph = Topology.FromName(topology)!.Build(nodes, 1);
        double[] nodeWeights = [.. Enumerable.Range(0, nodes).Select(node => 1 + (0.3 * (node % 3)))];
        var mixing = MixingPlan.Choose(graph, nodeWeights, TrainingMode.Sync, EdgeOrder.Sweep, chebyshev: true);
        var identity = Matrix<double>.Build.DenseIdentity(nodes);
        var gossip = Matrix<double>.Build.DenseOfDiagonalArray(nodeWeights).Inverse() * GraphTests.Laplacian(graph);
        var values = gossip.Evd().EigenValues.Real().Order().ToArray();
        var gap = values[1] / values[^1];
        var rounds = (int)Math.Ceiling(Math.Sqrt(values[^1] / values[1]));
        var shifted = (1 + gap) / (1 - gap) * (identity - (2 / (values[1] + values[^1]) * gossip));
        var before = identity;
        var polynomial = shifted;
        for (var round = 1; round < rounds; round++)
        {
            (before, polynomial) = (polynomial, (2 * shifted * polynomial) - before);
        }

        var peak = Math.Cosh(rounds * Math.Acosh((1 + gap) / (1 - gap)));
        var network = new LockstepNetwork(graph);
        var mixed = network.Run(node =>
            new Mixer(new(network.Communicators[node], node, graph, new(1, 1, 1, 1), new()), mixing).Mix(
                identity.Row(node).ToArray(),
                mixing.RoundsPerBlock
            )
        );

        Assert.Equal(rounds, mixing.RoundsPerBlock);
        Assert.Equal((peak - 1) / (peak + 1), mixing.StepEigengap, 1e-9);
        Assert.InRange(
            (
                Matrix<double>.Build.DenseOfRowArrays(mixed)
                - (identity - ((identity - (polynomial / peak)) / (1 + (1 / peak))))
            ).FrobeniusNorm(),
            0,
            1e-9
        );
    }

    [Theory]
    [InlineData(CatalystBeta.FiniteSum)]
    [InlineData(CatalystBeta.Batch)]
    public void Section_4_beta_follows_either_rule_and_the_printed_form_converges_at_a_mild_lambda(CatalystBeta rule)
    {
        var problem = DenseProblem.Random(5, 40, 3, "squared", 0.02);
        var options = problem.Options() with
        {
            Method = "dvr-catalyst",
            CatalystBeta = rule,
            CatalystForm = CatalystForm.Printed,
            Nodes = 2,
        };
        var level = problem
            .Rows.Chunk(20)
            .Select(rows => Matrix<double>.Build.DenseOfRowArrays(rows))
            .Max(rows =>
                rule == CatalystBeta.Batch ? Math.Pow(rows.L2Norm(), 2) : Math.Pow(rows.FrobeniusNorm(), 2) / 20
            );
        Assert.Equal(
            level - 0.4,
            ((PaperMethod)new MethodHarness(problem, [20, 20], options).Methods[0]).Plan.Beta,
            1e-3 * level
        );
        Assert.Equal(problem.Optimum(), LockstepNetwork.Train([problem.ToDataset()], options).Objective, 1e-6);
    }
}
