using CsCheck;
using Dvr.Collectives;
using Dvr.Methods;
using Dvr.Packing;
using static Dvr.Tests.RandomCases;

namespace Dvr.Tests;

/// <summary>A node does not pay for the features that its rows lack.</summary>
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

    private static FeatureSums RandomPart(Random random)
    {
        const int Length = 60;
        var share = Math.Pow(random.NextDouble(), 3);
        int[]? slots = share > 0.7 ? null : [.. Enumerable.Range(0, Length).Where(_ => random.NextDouble() < share)];
        return new(Length, slots, [.. Enumerable.Range(0, slots?.Length ?? Length).Select(_ => random.NextDouble())]);
    }
}
