using CsCheck;
using Dvr.Losses;
using Dvr.Methods;
using Dvr.Numerics;
using Dvr.Solving;

namespace Dvr.Tests;

/// <summary>
/// Random small cases. CsCheck seeds only its first draw, so each test draws all its cases from one seeded stream.
/// </summary>
public class PropertyTests
{
    private static readonly Gen<double> Number = Gen.Int[-4000, 4000]
        .Select(whole => whole % 5 == 0 ? 0 : whole / 1000.0);

    [Fact]
    public void The_gap_is_never_below_the_true_error_at_any_check()
    {
        var problems = Gen.Select(
            Gen.Int[1, 100_000],
            Gen.Int[3, 40],
            Gen.Int[1, 6],
            OneOf(Loss.BuiltIn.Select(loss => loss.Name).ToArray()),
            OneOf(1, 1e-2, 1e-4),
            DenseProblem.Random
        );
        var layouts = Gen.Select(
            Gen.Int[1, 7],
            OneOf("grid", "ring", "path", "star", "complete", "erdos-renyi:0.7"),
            OneOf(MethodCatalog.All.ToArray()),
            Gen.Enum<TrainingMode>(),
            Gen.Enum<EdgeOrder>(),
            Gen.Int[1, 30]
        );
        ForAll(Gen.Select(problems, layouts, Gen.Bool), 200, sample =>
        {
            var (drawn, (nodes, topology, method, mode, order, passes), weighted) = sample;
            var problem = drawn with
            {
                Weights = weighted ? [.. drawn.Rows.Select((_, row) => (row + 1) % 4 / 2.0)] : null,
            };
            var options = problem.Options() with
            {
                Nodes = nodes,
                Topology = Topology.FromName(topology)!,
                Method = method.Name,
                Mode = method.SupportsEdgeAsync ? mode : TrainingMode.Sync,
                EdgeOrder = order,
                MaxPasses = passes,
                MaxRounds = 2000,
            };
            var result = LockstepNetwork.Train([problem.ToDataset()], options);
            var optimum = problem.Optimum();
            Assert.Equal(problem.Objective(result.Model.Vectors[0]), result.Objective, 1e-12 * result.Objective);
            Assert.All(result.Outcome.Fits[0].Trace.Where(check => check.IsFinite), check =>
                Assert.InRange(check.Objective - optimum, -1e-12 * optimum, check.Gap * (1 + 1e-9))
            );
        });
    }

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
                new CatalystLoop(centre, previous).Extrapolate(theta, Preconditioner.Of(0.1, 0.1, beta), 0.5),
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
            new BoundedStepLoss<SquaredLoss>(new())
        );
        ForAll(Gen.Select(margins, margins, OneOf(0, 0.1, 3, 1e4), OneOf(-1.0, 1.0), losses), 3000, sample =>
        {
            var (margin, nodeMargin, coupling, target, loss) = sample;
            var slope = loss.Derivative(margin, target);
            var nextMargin = loss.NextMargin(margin, slope, nodeMargin, coupling, target);
            var nextNodeMargin = nodeMargin - (coupling * (loss.Derivative(nextMargin, target) - slope));
            var distance = Math.Abs(nodeMargin - margin);
            var nextDistance = (nextNodeMargin - nextMargin) * Math.Sign(nodeMargin - margin);
            Assert.InRange(nextDistance, -1e-9, Math.Max(1e-9, distance - 1e-9));
        });
    }

    [Fact]
    public void The_random_stream_never_changes()
    {
        var random = new SeededRandom(1, RandomPurpose.Rows, 2, 3);
        Assert.Equal([3208888245128798219UL, 10941454308456829232UL], [random.NextBits(), random.NextBits()]);
    }

    private static Gen<T> OneOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(place => values[place]);

    private static void ForAll<T>(Gen<T> cases, int count, Action<T> holds)
    {
        var stream = new PCG(1, 20_200_625);
        for (var k = 0; k < count; k++)
        {
            holds(cases.Generate(stream, null, out _));
        }
    }
}
