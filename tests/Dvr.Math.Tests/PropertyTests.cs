using CsCheck;
using Dvr.Families;
using Dvr.Methods.Dvr;
using Dvr.Numerics;
using Dvr.Problems;
using static Dvr.Tests.RandomCases;

namespace Dvr.Tests;

/// <summary>Kernels and steps, on random small cases.</summary>
public class PropertyTests
{
    private static readonly Gen<double> Number = Gen.Int[-4000, 4000]
        .Select(whole => whole % 5 == 0 ? 0 : whole / 1000.0);

    [Fact]
    public void Dense_kernels_equal_naive_ones() =>
        ForAll(Gen.Int[0, 70].SelectMany(length => Number.Array[length].Array[4]), 300, vectors =>
        {
            var a = vectors[0];
            var b = vectors[1];
            var c = vectors[2];
            var d = vectors[3];
            var into = new double[vectors[0].Length];
            Assert.Equal(DenseProblem.Dot(a, b), VectorMath.Dot(a, b), 1e-11);
            VectorMath.Combine(into, 2, a, -3, b);
            Assert.Equal(a.Zip(b, (x, y) => (2 * x) - (3 * y)), into);
            var blended = a.Select((x, k) => (0.4 * x) + (0.25 * b[k]) - (0.15 * c[k]) + (0.5 * d[k])).ToArray();
            VectorMath.Blend(c, a, [b, c, d], [0.25, -0.15, 0.5]);
            Assert.InRange(VectorMath.SquaredNorm(c, -1, blended), 0, 1e-26);
        });

    [Fact]
    public void Sparse_kernels_equal_naive_ones() =>
        ForAll(Gen.Select(Gen.Int[1, 40].SelectMany(length => Number.Array[length].Array[3]), Gen.Bool), 300, sample =>
        {
            var (vectors, intercept) = sample;
            var point = vectors[0];
            var scales = vectors[1];
            var stored = vectors[2][..^(intercept ? 1 : 0)];
            var rows = MethodHarness.Sparse([stored], stored.Length, intercept);
            var row = intercept ? [.. stored, 1] : stored;
            Assert.Equal(DenseProblem.Dot(row, point), rows.Dot(0, point), 1e-11);
            Assert.Equal(row.Select((x, k) => x * x * scales[k]).Sum(), rows.SquaredNorm(0, scales), 1e-10);
            var sizes = Array.ConvertAll(scales, Math.Abs);
            var shrunk = point.Select((x, k) => Math.Sign(x) * Math.Max(0, Math.Abs(x) - (0.3 * sizes[k])));
            Assert.Equal(
                DenseProblem.Dot(row, [.. shrunk]),
                rows.DotShrunk(0, point, new(0.3, sizes, FreeSlot: -1)),
                1e-11
            );

            var moved = point.Select((x, k) => x + (2 * row[k]) + (3 * row[k] * scales[k])).ToArray();
            rows.AddTo(0, point, 2);
            rows.AddTo(0, point, 3, scales);
            Assert.InRange(VectorMath.SquaredNorm(point, -1, moved), 0, 1e-24);
        });

    [Fact]
    public void The_Catalyst_kernel_equals_its_formulas() =>
        ForAll(Gen.Int[1, 30].SelectMany(length => Number.Array[length].Array[4]), 200, vectors =>
        {
            var theta = vectors[0];
            var centre = vectors[1];
            var previous = vectors[2];
            var beta = Array.ConvertAll(vectors[3], Math.Abs);
            var roots = Array.ConvertAll(beta, extra => Math.Sqrt(0.1 / (0.1 + extra)));
            var next = theta
                .Select((x, k) => x + (Math.Min(0.5, (1 - roots[k]) / (1 + roots[k])) * (x - previous[k])))
                .ToArray();
            var moved = theta.Select((x, k) => x + (beta[k] / (0.1 + beta[k]) * (next[k] - centre[k]))).ToArray();
            var uphill = theta.Select((x, k) => beta[k] * (centre[k] - x) * (x - previous[k])).Sum();
            Assert.Equal(
                uphill,
                new CatalystLoop(centre, previous)
                    .Extrapolate(theta, Preconditioner.Of(0.1, 0.1, beta), 0.5)
                    .RestartTest,
                1e-10
            );
            Assert.InRange(
                VectorMath.SquaredNorm(theta, -1, moved) + VectorMath.SquaredNorm(centre, -1, next),
                0,
                1e-24
            );
        });

    [Fact]
    public void A_local_step_moves_towards_agreement_and_never_past_it()
    {
        var margins = Number.Select(number => 3 * number);
        var losses = OneOf<IStepLoss>(
            new LogisticLoss(),
            new SquaredHingeLoss(),
            new SquaredLoss(),
            new BoundedStepLoss<SquaredLoss>(new()),
            new PoissonLoss(),
            new GammaLoss()
        );
        ForAll(Gen.Select(margins, margins, OneOf(0, 0.1, 3, 1e4), OneOf(-1.0, 1.0), losses), 3000, sample =>
        {
            var (margin, nodeMargin, coupling, sign, loss) = sample;
            var target = double.IsFinite(loss.CurvatureBound) ? sign : 2 + sign;
            var slope = loss.Derivative(margin, target);
            var nextMargin = loss.NextMargin(margin, slope, nodeMargin, coupling, target);
            var nextNodeMargin = nodeMargin - (coupling * (loss.Derivative(nextMargin, target) - slope));
            var distance = Math.Abs(nodeMargin - margin);
            var nextDistance = (nextNodeMargin - nextMargin) * Math.Sign(nodeMargin - margin);
            // Under a log link a slope can be huge, and its rounding error with it.
            var rounding = Math.Max(1e-9, 1e-14 * coupling * Math.Abs(slope));
            Assert.InRange(nextDistance, -rounding, Math.Max(1e-9, distance - 1e-9));
        });
    }

    [Fact]
    public void The_random_stream_never_changes()
    {
        var random = new SeededRandom(1, RandomPurpose.Rows, 2, 3);
        Assert.Equal([3208888245128798219UL, 10941454308456829232UL], [random.NextBits(), random.NextBits()]);
    }

    [Fact]
    public void Both_kernels_for_the_Gram_matrix_equal_a_naive_one() =>
        ForAll(Gen.Select(Gen.Int[0, 80], Gen.Int[1, 40], OneOf(1, 20), Gen.Bool, Gen.Int[1, 1000]), 200, sample =>
        {
            var (count, features, oneEntryIn, intercept, seed) = sample;
            var random = new Random(seed);
            double[][] stored = [.. Enumerable.Range(0, count).Select(_ => Draw(features, oneEntryIn))];
            var weights = Draw(count, oneIn: 1);
            var gram = new GramMatrix(MethodHarness.Sparse(stored, features, intercept));
            gram.Compute(weights);

            var rows = Array.ConvertAll(stored, row => intercept ? [.. row, 1] : row);
            var slots = Enumerable.Range(0, features + (intercept ? 1 : 0)).ToList();
            foreach (var (one, other) in slots.SelectMany(one => slots.Select(other => (one, other))))
            {
                Assert.Equal(
                    rows.Zip(weights, (row, weight) => weight * row[one] * row[other]).Sum(),
                    gram[one, other],
                    1e-12
                );
            }

            double[] Draw(int length, int oneIn) =>
                [.. Enumerable.Range(0, length).Select(_ => random.Next(oneIn) == 0 ? random.NextDouble() - 0.5 : 0)];
        });
}
