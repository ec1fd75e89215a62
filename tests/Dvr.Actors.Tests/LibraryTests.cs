namespace Dvr.Tests;

public class LibraryTests
{
    private static readonly DenseProblem Problem = DenseProblem.Random(2, 150, 4, "logistic", 1e-2);

    private static readonly int[] ThreeClasses = [.. Problem.Rows.Select(ClassOf)];

    [Theory]
    [InlineData(TrainingMode.Sync)]
    [InlineData(TrainingMode.EdgeAsync)]
    public async Task A_users_Huber_loss_reaches_Newtons_optimum(TrainingMode mode)
    {
        var problem = DenseProblem.Random(3, 200, 5, "huber", 1e-3);
        problem.Targets[0] = 50;
        var huber = Loss.Regression("huber", new Huber(ReferenceLoss.HuberWidth));
        var options = new TrainingOptions
        {
            Loss = huber,
            Lambda = 1e-3,
            Mode = mode,
        };
        var result = await Train(problem.ToDataset(), options);
        var error = result.Objective - problem.WithIntercept().Optimum();
        Assert.InRange(error, 0, Math.Min(result.Gap, 1e-6 * result.Objective));
    }

    [Theory]
    [InlineData(1, 1e-5, TrainingMode.Sync)]
    [InlineData(1, 1e-7, TrainingMode.Sync)]
    [InlineData(5, 1e-5, TrainingMode.Sync)]
    [InlineData(5, 1e-5, TrainingMode.EdgeAsync)]
    public void A_Huber_loss_converges_when_the_errors_are_far_beyond_its_width(
        int features,
        double lambda,
        TrainingMode mode
    )
    {
        var options = new TrainingOptions
        {
            Loss = NarrowHuberCase.Loss,
            Lambda = lambda,
            Nodes = 4,
            Mode = mode,
            MaxPasses = 10_000,
        };

        var result = LockstepNetwork.Train([NarrowHuberCase.Data(features)], options);

        Assert.Equal(TrainingStatus.Converged, result.Status);
    }

    [Theory]
    [InlineData("auto", TrainingMode.Sync)]
    [InlineData("dvr", TrainingMode.Sync)]
    [InlineData("dvr", TrainingMode.EdgeAsync)]
    [InlineData("dvr-chebyshev", TrainingMode.Sync)]
    [InlineData("dvr-catalyst", TrainingMode.EdgeAsync)]
    public async Task A_users_softmax_summands_reach_Newtons_optimum(string method, TrainingMode mode)
    {
        var softmax = new SoftmaxProblem(Problem.Rows, ThreeClasses, Classes: 3, Lambda: 1e-2);
        var summands = Problem.Rows.Zip(ThreeClasses, (row, label) => new SoftmaxRow(row, label, softmax.Classes));
        var options = new TrainingOptions
        {
            Method = method,
            Mode = mode,
            Lambda = softmax.Lambda,
        };
        var result = await Train(Dataset.FromSummands(softmax.Dimension, summands), options);
        var optimum = softmax.Optimum();
        var error = softmax.Objective(result.Model.Weights[0].ToArray()) - optimum;
        Assert.InRange(error, 0, Math.Min(result.Gap, 1e-6 * optimum));
    }

    [Fact]
    public async Task Three_classes_are_three_certified_fits_whose_probabilities_add_up_to_one()
    {
        var result = await Train(
            Dataset.FromNamedRows(Problem.Rows, ThreeClasses.Select(label => $"class {"cab"[label]}")),
            Problem.Options()
        );
        Assert.Equal(["class a", "class b", "class c"], result.Model.Classes);
        Assert.Equal(3, result.Outcome.Fits.Count);
        foreach (var (fit, label) in result.Outcome.Fits.Zip([1, 2, 0]))
        {
            var againstTheRest = Problem with { Targets = [.. ThreeClasses.Select(own => own == label ? 1.0 : -1)] };
            var check = fit.Best.Check;
            Assert.InRange(check.Objective - againstTheRest.Optimum(), 0, check.Gap);
        }

        Assert.All(Problem.Rows.Append([1e6, -1e6, 1e6, 0]).Select(result.Model.Predict), prediction =>
            Assert.Equal(1, prediction.Probabilities.Sum(), 1e-12)
        );
        Assert.Equal("class b", result.Model.Predict([0.0, 3, 0, 0]).Label);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Class_weights_multiply_row_weights(bool balanced)
    {
        var rowWeights = Problem.Rows.Select((_, row) => row % 3 / 2.0).ToArray();
        var options = Problem.Options() with
        {
            BalanceClasses = balanced,
            ClassWeights = balanced ? new() : new Dictionary<string, double> { ["+1.0"] = 4 },
        };
        var result = await Train((Problem with { Weights = rowWeights }).ToDataset(), options);
        double[] weights = [.. Problem.Targets.Zip(rowWeights, (target, own) => own * ClassWeight(target))];
        Assert.InRange(result.Objective - (Problem with { Weights = weights }).Optimum(), 0, result.Gap);

        double ClassWeight(double target)
        {
            if (balanced)
            {
                return Problem.Rows.Length / 2.0 / Problem.Targets.Count(other => other == target);
            }

            return target > 0 ? 4 : 1;
        }
    }

    [Fact]
    public async Task Choosing_lambda_finds_a_minimum_inside_its_path_and_trains_on_all_rows()
    {
        var noisy = DenseProblem.Random(4, 150, 60, "logistic", 0);
        noisy = noisy with { Targets = [.. noisy.Targets.Select((target, row) => row % 6 == 0 ? -target : target)] };
        var result = await Train(noisy.ToDataset(), new() { ChooseLambda = true, Intercept = false });
        var losses = result.LambdaPath.Select(trial => trial.ValidationLoss).ToList();
        Assert.InRange(losses.IndexOf(losses.Min()), 1, losses.Count - 2);
        Assert.Equal(result.LambdaPath[losses.IndexOf(losses.Min())].Lambda, result.Lambda);
        Assert.Equal(150, result.Rows);
        Assert.InRange(result.Objective - (noisy with { Lambda = result.Lambda }).Optimum(), 0, result.Gap);
    }

    [Fact]
    public async Task Sparse_and_dense_rows_give_the_same_model_and_one_data_set_serves_several_runs()
    {
        var sparse = Dataset.FromSparseRows(Problem.Rows.Select(InReverseOrder), Problem.Targets);

        // This first run has one more feature, which must leave no trace in the data set.
        var withIndexZero = Dataset.FromSparseRows([new Dictionary<long, double> { [0] = 1 }], [1]);
        await new Trainer(null, Tool.System).TrainAsync([sparse, withIndexZero]);

        var fromDense = await Train(Problem.ToDataset(), new());
        var fromSparse = await Train(sparse, new());
        Assert.Equal(fromDense.Model.WeightsSha256, fromSparse.Model.WeightsSha256);

        static Dictionary<long, double> InReverseOrder(double[] row) =>
            row.Index().Reverse().ToDictionary(entry => entry.Index + 1L, entry => entry.Item);
    }

    [Fact]
    public async Task What_cannot_work_is_refused_by_name()
    {
        double[] soundRow = [1];
        double[] rowWithNaN = [double.NaN];
        Refusal.Says("row 1", () => Dataset.FromRows([soundRow, rowWithNaN], [0, 1]));
        Refusal.Says("as many labels", () => Dataset.FromRows([soundRow], [0, 1]));

        var summands = Dataset.FromSummands(2, [new SoftmaxRow([1], 0, 2)]);
        await Refusal.SaysAsync("linear models only", () => Train(summands, new() { Method = "extra" }));

        var weightOfNoClass = new TrainingOptions { ClassWeights = new Dictionary<string, double> { ["7"] = 2 } };
        await Refusal.SaysAsync("not a class", () => Train(Problem.ToDataset(), weightOfNoClass));
    }

    /// <summary>The class follows two of the features, except in every seventh row.</summary>
    private static int ClassOf(double[] features, int row)
    {
        if (row % 7 == 0)
        {
            return row % 3;
        }

        return features switch
        {
            [_, > 0.5, ..] => 2,
            [_, _, > 0.2, ..] => 1,
            _ => 0,
        };
    }

    private static async Task<TrainingResult> Train(Dataset data, TrainingOptions options)
    {
        var result = await new Trainer(options, Tool.System).TrainAsync(data);
        Assert.Equal(TrainingStatus.Converged, result.Status);
        return result;
    }
}
