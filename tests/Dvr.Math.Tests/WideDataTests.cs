using CsCheck;
using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Packing;
using Dvr.Problems;
using static Dvr.Tests.RandomCases;

namespace Dvr.Tests;

/// <summary>Methods stay within their memory on data with very many features or rows.</summary>
public class WideDataTests
{
    [Fact]
    public void Sums_that_leave_out_zeros_have_the_bits_of_whole_vectors() =>
        ForAll(Gen.Select(Gen.Int, Gen.Int[2, 9]), 200, sample =>
        {
            var random = new Random(sample.Item1);
            var parts = Enumerable.Range(0, sample.Item2).Select(_ => RandomPart(random)).ToList();
            var expected = parts
                .Select(part => part.ToDense().ToArray())
                .Aggregate((sum, part) => [.. sum.Zip(part, (a, b) => a + b)]);

            var sent = parts.Select(part => FeatureSums.Unpack(new(Packer.ToBytes(part))));

            Assert.Equal(expected, sent.Aggregate(FeatureSums.Add).ToDense());
        });

    [Theory]
    [InlineData("subspace", "logistic")]
    [InlineData("lbfgs", "multinomial")]
    public void Many_nodes_with_few_features_each_find_the_model_of_one_node(string method, string loss)
    {
        using var scratch = new ScratchFolder();
        Tool.Run("generate", scratch["wide"], "--rows 400 --features 2000000 --entries 200 --classes 3");
        var data = Dataset.Load(scratch["wide"]);
        var options = new TrainingOptions
        {
            Method = method,
            Loss = Loss.BuiltIn.Single(each => each.Name == loss),
            Tolerance = 1e-9,
        };

        var alone = LockstepNetwork.Train([data], options with { Nodes = 1 });
        var spread = LockstepNetwork.Train([data], options with { Nodes = 25 });

        Assert.InRange(spread.Model.Schema.FeatureCount, 20_000, int.MaxValue);
        Assert.Equal(TrainingStatus.Converged, spread.Status);
        Assert.Equal(alone.Objective, spread.Objective, 1e-8);
    }

    [Theory]
    [InlineData("logistic")]
    [InlineData("squared-hinge")]
    public void A_Hessian_from_a_sample_of_the_rows_and_few_directions_lead_to_the_optimum(string loss)
    {
        var problem = DenseProblem.Random(4, 600, 20, loss, 1e-3);
        var harness = new MethodHarness(problem, [200, 200, 200], problem.Options());

        var fits = harness.Network.Run(node =>
            new SubspaceSolver(
                harness.Methods[node].Node,
                (ModelProblem)harness.Methods[node].Problem,
                new QuietHost(),
                new(Directions: 8, Stride: 5)
            ).Start(null)
        );

        Assert.Equal(StopReason.Converged, fits[0].StopReason);
        Assert.InRange(fits[0].Best.Check.Objective - problem.Optimum(), -1e-14, fits[0].Best.Check.Gap);
    }

    private static FeatureSums RandomPart(Random random)
    {
        const int Length = 60;
        var share = Math.Pow(random.NextDouble(), 3);
        int[]? slots = share > 0.7 ? null : [.. Enumerable.Range(0, Length).Where(_ => random.NextDouble() < share)];
        return new(Length, slots, [.. Enumerable.Range(0, slots?.Length ?? Length).Select(_ => random.NextDouble())]);
    }

    private sealed class QuietHost : ISolverHost
    {
        public ControlRequests GetRequests() => default;

        public void OnChecked(GapCheck check, FitResult soFar) { }

        public void SaveCheckpoint(long epoch, Action<Sections> addSolver) { }
    }
}
