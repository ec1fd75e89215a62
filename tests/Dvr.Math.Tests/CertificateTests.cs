using CsCheck;
using Dvr.Defaults;
using static Dvr.Tests.RandomCases;

namespace Dvr.Tests;

/// <summary>The gap is never below the true error, at any check of any run.</summary>
public class CertificateTests
{
    private static readonly Gen<TrainingOptions> Layouts = Gen.Select(
        Gen.Int[1, 7],
        OneOf("grid", "ring", "path", "star", "complete", "erdos-renyi:0.7"),
        Gen.Enum<TrainingMode>(),
        Gen.Enum<EdgeOrder>(),
        Gen.Int[1, 30],
        (nodes, topology, mode, order, passes) =>
            new TrainingOptions
            {
                Nodes = nodes,
                Topology = Topology.FromName(topology)!,
                Mode = mode,
                EdgeOrder = order,
                MaxPasses = passes,
                MaxRounds = 2000,
            }
    );

    public static TheoryData<string, double, InterceptKind?> Models
    {
        get
        {
            var models = new TheoryData<string, double, InterceptKind?>();
            foreach (var loss in SecondOrderLossTests.Losses)
            {
                foreach (var ratio in (double[])[0, 0.5, 1])
                {
                    models.Add(loss.Name, ratio, null);
                    models.Add(loss.Name, ratio, InterceptKind.Free);
                    models.Add(loss.Name, ratio, InterceptKind.Penalized);
                }
            }

            return models;
        }
    }

    [Fact]
    public void It_holds_for_every_method() =>
        ForAll(
            Gen.Select(
                OneOf("logistic", "squared-hinge", "squared").SelectMany(Problems),
                Layouts,
                OneOf([.. MethodCatalog.All])
            ),
            200,
            sample => AssertCovered(sample.Item1, intercept: null, sample.Item2, sample.Item3)
        );

    [Theory]
    [MemberData(nameof(Models))]
    public void It_holds_for_every_loss_penalty_and_intercept(string loss, double ratio, InterceptKind? intercept)
    {
        var proofs = 0;
        ForAll(Gen.Select(Problems(loss), Layouts, OneOf(MethodCatalog.DvrAuto, MethodCatalog.Newton)), 12, sample =>
        {
            var (problem, layout, method) = sample;
            var result = AssertCovered(
                problem with
                {
                    L1Ratio = ratio,
                },
                intercept,
                layout with
                {
                    MaxPasses = 10 * layout.MaxPasses,
                },
                method
            );
            proofs += result.Status == TrainingStatus.Converged ? 1 : 0;
        });

        // A gap that is always huge would pass the rest.
        Assert.InRange(proofs, 4, 12);
    }

    [Theory]
    [MemberData(nameof(SecondOrderLossTests.PlainNames), MemberType = typeof(SecondOrderLossTests))]
    public void It_holds_without_a_penalty(string loss) =>
        ForAll(Gen.Select(Gen.Int[1, 100_000], Gen.Int[1, 4], Layouts), 15, sample =>
        {
            // Some targets are swapped, so that the classes overlap.
            var (seed, features, layout) = sample;
            var problem = DenseProblem.Random(seed, rows: 80, features, loss, lambda: 0);
            problem.Targets.AsSpan(..30).Reverse();

            var result = AssertCovered(
                problem,
                InterceptKind.Free,
                layout with
                {
                    MaxPasses = 20,
                },
                MethodCatalog.Newton
            );
            Assert.Equal(TrainingStatus.Converged, result.Status);
        });

    [Theory]
    [MemberData(nameof(SecondOrderLossTests.PlainNames), MemberType = typeof(SecondOrderLossTests))]
    public void It_holds_for_the_descent_methods_with_a_free_intercept(string loss) =>
        ForAll(Gen.Select(Problems(loss), Layouts, OneOf(MethodCatalog.Lbfgs, MethodCatalog.Subspace)), 80, sample =>
        {
            var result = AssertCovered(
                sample.Item1,
                InterceptKind.Free,
                sample.Item2 with
                {
                    MaxPasses = 20_000,
                    MaxRounds = null,
                },
                sample.Item3
            );
            Assert.Equal(TrainingStatus.Converged, result.Status);
        });

    [Theory]
    [InlineData(0, 0, true)]
    [InlineData(1e-2, 0, false)]
    [InlineData(1e-3, 0, true)]
    [InlineData(1e-2, 0.5, true)]
    [InlineData(1e-2, 1, true)]
    [InlineData(1e-3, 1, false)]
    [InlineData(1e-2, 0, false, "lbfgs")]
    [InlineData(1, 0, true, "lbfgs")]
    [InlineData(1e-2, 0, true, "lbfgs")]
    [InlineData(1e-5, 0, true, "lbfgs")]
    [InlineData(1e-2, 0, false, "subspace")]
    [InlineData(1, 0, true, "subspace")]
    [InlineData(1e-5, 0, true, "subspace")]
    public void It_holds_for_the_multinomial_loss(double lambda, double ratio, bool isFree, string method = "newton") =>
        ForAll(Gen.Select(Gen.Int[1, 100_000], Gen.Int[3, 5]), 5, sample =>
        {
            var (seed, classCount) = sample;
            var drawn = DenseProblem.Random(seed, rows: 120, features: 3, "squared", lambda);
            int[] classes =
            [
                .. drawn.Targets.Select(
                    (score, row) => (row % 2 == 0 ? row / 2 : (int)Math.Abs(2 * score)) % classCount
                ),
            ];
            var options = new TrainingOptions
            {
                Loss = Loss.Multinomial,
                Lambda = lambda,
                Method = method,
                L1Ratio = ratio,
                InterceptKind = isFree ? InterceptKind.Free : InterceptKind.Penalized,
            };
            var result = LockstepNetwork.Train(
                [Dataset.FromRows(drawn.Rows, classes.Select(label => (double)label))],
                options
            );

            var reference = new SoftmaxProblem(drawn.WithIntercept().Rows, classes, classCount, lambda)
            {
                L1Ratio = ratio,
                HasFreeIntercept = isFree,
            };
            Assert.Equal(TrainingStatus.Converged, result.Status);
            AssertCovered(
                result,
                reference.Objective([.. result.Model.Vectors.SelectMany(vector => vector)]),
                reference.Optimum()
            );
        });

    private static Gen<DenseProblem> Problems(string loss) =>
        Gen.Select(Gen.Int[1, 100_000], Gen.Int[3, 40], Gen.Int[1, 6], OneOf(1, 1e-2, 1e-4), Gen.Bool, Gen.Bool)
            .Select(sample =>
            {
                var (seed, rows, features, lambda, isWeighted, hasOffsets) = sample;
                var problem = DenseProblem.Random(seed, rows, features, loss, lambda);
                return problem with
                {
                    Weights = isWeighted ? [.. problem.Rows.Select((_, row) => (row + 1) % 4 / 2.0)] : null,
                    Offsets = hasOffsets ? [.. problem.Rows.Select((_, row) => (row % 5 / 3.0) - 1)] : null,
                };
            });

    private static TrainingResult AssertCovered(
        DenseProblem problem,
        InterceptKind? intercept,
        TrainingOptions layout,
        MethodEntry method
    )
    {
        var options = layout with
        {
            Loss = problem.Options().Loss,
            Lambda = problem.Lambda,
            L1Ratio = problem.L1Ratio,
            Intercept = intercept is not null,
            InterceptKind = intercept ?? InterceptKind.Auto,
            Method = method.Name,
            Mode = method.Can(Abilities.EdgeAsync) ? layout.Mode : TrainingMode.Sync,
        };
        var result = LockstepNetwork.Train([problem.ToDataset()], options);

        var reference = intercept is null
            ? problem
            : problem.WithIntercept() with
            {
                HasFreeIntercept = intercept == InterceptKind.Free,
            };
        AssertCovered(result, reference.Objective(result.Model.Vectors[0]), reference.Optimum());
        return result;
    }

    private static void AssertCovered(TrainingResult result, double objective, double optimum)
    {
        // The reference's plain formulas for a deviance lose about this much.
        const double Rounding = 1e-15;
        Assert.Equal(objective, result.Objective, (1e-12 * result.Objective) + Rounding);
        var finiteChecks = result.Outcome.Fits[0].Trace.FindAll(check => check.IsFinite);
        Assert.NotEmpty(finiteChecks);
        Assert.All(finiteChecks, check =>
            Assert.InRange(
                check.Objective - optimum,
                (-1e-12 * optimum) - Rounding,
                (check.Gap * (1 + 1e-9)) + Rounding
            )
        );
    }
}
