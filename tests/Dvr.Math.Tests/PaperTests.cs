using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Methods.Dvr;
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
        var options = problem.Options() with
        {
            Method = method,
            Mode = mode,
            EdgeOrder = order,
            Topology = Topology.Path,
        };
        var harness = new MethodHarness(problem, UnequalSizes, options);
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
            var options = problem.Options() with { Method = "dvr", Topology = Topology.Ring, Seed = seed };
            var harness = new MethodHarness(problem, [Rows, Rows, Rows, Rows], options);

            // αη/2 = p_comp/(2S), and an epoch has at least m iterations, m/p_comp on average.
            rate = Math.Exp(-Rows / (2 * harness.PaperPlan.TotalSamplingWeight));
            for (var epoch = 0; epoch <= Epochs; epoch++)
            {
                var error = harness.DualMethods.Sum(node => VectorMath.SquaredNorm(node.Theta, -1, optimum));
                errors[epoch] += error / Seeds;
                harness.RunEpoch();
            }
        }

        Assert.InRange(Math.Pow(rate, Epochs), 0, 0.2);
        Assert.All(errors.Index(), error => Assert.InRange(error.Item, 0, errors[0] * Math.Pow(rate, error.Index)));
    }

    [Fact]
    public void Section_3_the_two_bounds_on_the_step_size_meet()
    {
        const double Sigma = 0.1;
        var problem = DenseProblem.Random(3, 40, 3, "logistic", 0.01);
        var options = problem.Options() with { Method = "dvr", Topology = Topology.Path };
        var plan = new MethodHarness(problem, [10, 10, 10, 10], options).PaperPlan;
        var largestNorm = problem.Rows.Chunk(10).Max(rows => Matrix<double>.Build.DenseOfRowArrays(rows).L2Norm());
        var smoothness = Sigma + (largestNorm * largestNorm / 4);

        // These are the extreme positive eigenvalues of the Laplacian of a path of four nodes.
        var lowest = 2 - Math.Sqrt(2);
        var highest = 2 + Math.Sqrt(2);
        var alpha = 2 * lowest / smoothness;
        var roundProbability = plan.CommunicationOdds / (1 + plan.CommunicationOdds);
        var boundFromRounds = roundProbability / (highest / Sigma);
        var boundFromSteps = (1 - roundProbability) / (alpha * plan.TotalSamplingWeight);
        Assert.Equal(1, boundFromRounds / boundFromSteps, 1e-4);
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

        double[] Primal()
        {
            var slopes = margins.Zip(problem.Targets, (margin, target) =>
                ReferenceLoss.At("logistic", margin, target).Slope
            );
            var rows = Matrix<double>.Build.DenseOfRowArrays(problem.Rows);
            var gradientSum = rows.TransposeThisAndMultiply(Vector<double>.Build.DenseOfEnumerable(slopes));
            return (-gradientSum / sigma).ToArray();
        }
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
            var next = (2 * shifted * polynomial) - before;
            before = polynomial;
            polynomial = next;
        }

        var peak = Math.Cosh(rounds * Math.Acosh((1 + gap) / (1 - gap)));
        var network = new LockstepNetwork(graph);
        var mixed = network.Run(node =>
        {
            var metered = new MeteredNode(network.Communicators[node], node, graph, new(1, 1, 1, 1), new());
            return new Mixer(metered, mixing).Mix(identity.Row(node).ToArray(), mixing.RoundsPerBlock);
        });

        Assert.Equal(rounds, mixing.RoundsPerBlock);
        Assert.Equal((peak - 1) / (peak + 1), mixing.StepEigengap, 1e-9);
        var acceleratedGossip = identity - (polynomial / peak);
        var expected = identity - (acceleratedGossip / (1 + (1 / peak)));
        var difference = Matrix<double>.Build.DenseOfRowArrays(mixed) - expected;
        Assert.InRange(difference.FrobeniusNorm(), 0, 1e-9);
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
        var nodeRows = problem.Rows.Chunk(20).Select(Matrix<double>.Build.DenseOfRowArrays).ToList();
        var batchSmoothness = nodeRows.Max(rows => Math.Pow(rows.L2Norm(), 2));
        var meanRowSmoothness = nodeRows.Max(rows => Math.Pow(rows.FrobeniusNorm(), 2) / 20);
        var smoothness = rule == CatalystBeta.Batch ? batchSmoothness : meanRowSmoothness;
        var sigma = 20 * problem.Lambda;
        var plan = new MethodHarness(problem, [20, 20], options).PaperPlan;
        Assert.Equal(smoothness - sigma, plan.Beta, 1e-3 * smoothness);
        Assert.Equal(problem.Optimum(), LockstepNetwork.Train([problem.ToDataset()], options).Objective, 1e-6);
    }
}
