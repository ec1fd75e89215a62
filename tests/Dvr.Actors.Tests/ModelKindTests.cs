using Dvr.Defaults;

namespace Dvr.Tests;

/// <summary>Every loss, penalty and intercept has the guarantees of the plain problem.</summary>
public sealed class ModelKindTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public static TheoryData<string, double> LossesAndRatios =>
        new MatrixOf<string, double>(
            Loss.BuiltIn.Where(loss => loss.Family is { HasSecondOrder: true, HasTheta: false })
                .Select(loss => loss.Name),
            [0, 0.5, 1]
        );

    [Theory]
    [MemberData(nameof(LossesAndRatios))]
    public async Task Actors_and_checkpoints_change_no_bit(string loss, double ratio)
    {
        var (data, problem) = Problem(loss, ratio, features: 6);
        foreach (var options in EachWayToSolve(problem with { Lambda = 1e-2, Nodes = 3 }))
        {
            var undisturbed = LockstepNetwork.Train([data], options);
            Assert.Equal(TrainingStatus.Converged, undisturbed.Status);

            var saving = options with { CheckpointDirectory = _scratch[$"{options.Method}-{options.Mode}"] };
            foreach (var passes in ((long[])[1, 2, 4, 5, 11]).Where(passes => passes < undisturbed.Passes))
            {
                LockstepNetwork.Train([data], saving with { MaxPasses = passes });
            }

            var notices = new List<string?>();
            var progress = new ProgressCallback(step => notices.Add(step.Notice));
            var resumed = await new Trainer(saving, Tool.System).TrainAsync(data, progress);
            Assert.Matches("^resuming from the checkpoint at step [1-9]", notices[0]);
            Assert.Equal(undisturbed.Model.WeightsSha256, resumed.Model.WeightsSha256);
            Assert.Equal(undisturbed.Outcome.Cost, resumed.Outcome.Cost);
        }
    }

    [Theory]
    [MemberData(nameof(LossesAndRatios))]
    public void Choosing_lambda_finds_a_minimum_inside_its_path(string loss, double ratio)
    {
        var (data, problem) = Problem(loss, ratio, features: 25);
        foreach (var options in EachWayToSolve(problem with { ChooseLambda = true }))
        {
            var result = LockstepNetwork.Train([data], options);
            var losses = result.LambdaPath.Select(trial => trial.ValidationLoss).ToList();

            Assert.Equal(TrainingStatus.Converged, result.Status);
            Assert.InRange(losses.IndexOf(losses.Min()), 1, losses.Count - 2);
        }
    }

    [Fact]
    public async Task An_own_loss_takes_an_L1_penalty_and_may_have_the_name_of_a_newer_built_in_one()
    {
        var problem = DenseProblem.Random(3, 200, 5, "huber", 2e-2) with { L1Ratio = 1 };
        var options = new TrainingOptions
        {
            Loss = Loss.Regression("poisson", new Huber(ReferenceLoss.HuberWidth)),
            Lambda = problem.Lambda,
            L1Ratio = 1,
        };
        var result = await new Trainer(options, Tool.System).TrainAsync(problem.ToDataset());

        Assert.InRange(result.Objective - problem.WithIntercept().Optimum(), -1e-14, 1e-6 * result.Objective);
        Assert.Equal(result.Model.Vectors[0][^1], result.Model.Predict(new double[5]).Value);
        Refusal.Says("second-order formulas", (options with { InterceptKind = InterceptKind.Free }).Validate);
        Refusal.Says("second-order formulas", (options with { L1Ratio = 0, Lambda = 0 }).Validate);
        Refusal.Says("second-order formulas", (options with { Errors = StandardErrors.Robust }).Validate);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(1e5)]
    [InlineData(-1e5)]
    public void An_own_loss_on_targets_far_from_zero_warns_of_its_penalised_intercept(double shift)
    {
        var problem = DenseProblem.Random(3, 200, 5, "huber", 2e-2);
        var data = Dataset.FromRows(problem.Rows, [.. problem.Targets.Select(target => target + shift)]);
        var options = new TrainingOptions { Loss = Loss.Regression("huber", new Huber(ReferenceLoss.HuberWidth)) };

        var result = LockstepNetwork.Train([data], options);

        Assert.EndsWith("subtract a typical value from the labels.", Assert.Single(result.Warnings));
    }

    [Fact]
    public void An_own_loss_may_refuse_targets_that_are_not_in_its_data()
    {
        var data = Dataset.FromRows(
            [
                [1],
                [2],
                [3],
            ],
            [0.1, 3, 0.2]
        );
        var options = new TrainingOptions
        {
            Loss = Loss.Regression("own", new LossOfPositiveTargets()),
            Lambda = 1e-3,
            Nodes = 1,
        };
        Assert.Equal(TrainingStatus.Converged, LockstepNetwork.Train([data], options).Status);
    }

    [SkippableTheory]
    [InlineData(1e-5, 0, 0.1065114, 36, 56)]
    [InlineData(1e-4, 0.5, 0.2826043, 16, 20)]
    [InlineData(1e-4, 1, 0.2559210, 104, 180)]
    public async Task On_text_DVR_takes_at_most_half_as_many_passes_again_as_a_serial_model(
        double lambda,
        double ratio,
        double optimum,
        int onFour,
        int onSixteen
    )
    {
        Needs.Data(RealData.Rcv1);
        var options = new TrainingOptions
        {
            Lambda = lambda,
            L1Ratio = ratio,
            InterceptKind = InterceptKind.Free,
            Method = "dvr-auto",
            Tau = 250,
        };
        var onGrid = options with { Nodes = 16, Split = ratio == 0 ? Split.ByLabel : Split.Random };
        foreach (var (layout, passes) in new[] { (options, onFour), (onGrid, onSixteen) })
        {
            var result = await new Trainer(layout, Tool.System).TrainAsync(RealData.Load(RealData.Rcv1));
            Assert.Equal((TrainingStatus.Converged, "dvr-auto"), (result.Status, result.Solver));
            Assert.Equal(optimum, result.Objective, 3e-7);
            Assert.InRange(result.Passes, 1, 1.5 * passes);
        }
    }

    public void Dispose() => _scratch.Dispose();

    private static TrainingOptions[] EachWayToSolve(TrainingOptions options)
    {
        TrainingOptions[] ways =
        [
            options with
            {
                Method = "newton",
            },
            options with
            {
                Method = "dvr-auto",
            },
            options with
            {
                Method = "dvr-auto",
                Mode = TrainingMode.EdgeAsync,
            },
        ];
        var possibleWays = Array.FindAll(ways, way => MethodCatalog.Find(way.Method).Can(ProblemRequirements.Of(way)));
        Assert.NotEmpty(possibleWays);
        return possibleWays;
    }

    /// <summary>A third of the targets are swapped, so that a model can fit too closely.</summary>
    private static (Dataset Data, TrainingOptions Options) Problem(string loss, double ratio, int features)
    {
        var drawn = DenseProblem.Random(6, rows: 300, features, loss is "poisson" or "gamma" ? "squared" : loss, 0);
        drawn.Targets.AsSpan(..100).Reverse();
        var labels = drawn.Targets.Select(
            (target, row) =>
                loss switch
                {
                    "poisson" => Math.Floor(Math.Exp(target / 3)),
                    "gamma" => Math.Exp(target / 3),
                    "multinomial" when row % 5 == 0 => 0,
                    _ => target,
                }
        );
        var options = new TrainingOptions
        {
            Loss = Loss.BuiltIn.Single(known => known.Name == loss),
            L1Ratio = ratio,
            InterceptKind = InterceptKind.Free,
        };
        return (Dataset.FromRows(drawn.Rows, labels), options);
    }

    private readonly struct LossOfPositiveTargets : IMarginLoss
    {
        public double CurvatureBound => 1;

        public double Value(double margin, double target) => Math.Pow(Derivative(margin, target), 2) / 2;

        public double Derivative(double margin, double target)
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(target);
            return margin - target;
        }
    }
}
