using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

public class LibraryTests
{
    private static readonly DenseProblem Problem = DenseProblem.Random(2, 150, 4, "logistic", 1e-2);

    private static readonly int[] ThreeClasses =
    [
        .. Problem.Rows.Select(
            (row, k) =>
                k % 7 == 0 ? k % 3
                : row[1] > 0.5 ? 2
                : row[2] > 0.2 ? 1
                : 0
        ),
    ];

    [Theory]
    [InlineData(TrainingMode.Sync)]
    [InlineData(TrainingMode.EdgeAsync)]
    public async Task A_users_Huber_loss_reaches_Newtons_optimum(TrainingMode mode)
    {
        var problem = DenseProblem.Random(3, 200, 5, "huber", 1e-3);
        problem.Targets[0] = 50;
        var result = await Train(
            problem.ToDataset(),
            new()
            {
                Loss = Loss.Regression("huber", new Huber(DenseProblem.HuberWidth)),
                Lambda = 1e-3,
                Mode = mode,
            }
        );
        Assert.InRange(
            result.Objective - problem.WithIntercept().Optimum(),
            0,
            Math.Min(result.Gap, 1e-6 * result.Objective)
        );
    }

    [Theory]
    [InlineData("auto", TrainingMode.Sync)]
    [InlineData("dvr", TrainingMode.Sync)]
    [InlineData("dvr", TrainingMode.EdgeAsync)]
    [InlineData("dvr-chebyshev", TrainingMode.Sync)]
    [InlineData("dvr-catalyst", TrainingMode.EdgeAsync)]
    public async Task A_users_softmax_summands_reach_Newtons_optimum(string method, TrainingMode mode)
    {
        var data = Dataset.FromSummands(
            12,
            Problem.Rows.Zip(ThreeClasses, (row, label) => new SoftmaxRow(row, label, 3))
        );
        var result = await Train(
            data,
            new()
            {
                Method = method,
                Mode = mode,
                Lambda = 1e-2,
            }
        );
        var optimum = Softmax(
            Newton.Minimise(12, Softmax, point =>
                (
                    Vector<double>.Build.Dense(12, k =>
                        Mean((row, label) => (Chances(point, row)[k / 4] - (label == k / 4 ? 1 : 0)) * row[k % 4])
                        + (1e-2 * point[k])
                    ),
                    Matrix<double>.Build.Dense(12, 12, (k, l) =>
                        Mean(
                            (row, _) =>
                                Chances(point, row)[k / 4]
                                * ((k / 4 == l / 4 ? 1 : 0) - Chances(point, row)[l / 4])
                                * row[k % 4]
                                * row[l % 4]
                        ) + (k == l ? 1e-2 : 0)
                    )
                )
            )
        );
        Assert.InRange(Softmax(result.Model.Weights[0].ToArray()) - optimum, 0, Math.Min(result.Gap, 1e-6 * optimum));

        static double Mean(Func<double[], int, double> term) => Problem.Rows.Zip(ThreeClasses, term).Average();

        static double Softmax(double[] point) =>
            Mean((row, label) => -Math.Log(Chances(point, row)[label])) + (5e-3 * DenseProblem.Dot(point, point));

        static double[] Chances(double[] point, double[] row) =>
            Vector<double>
                .Build.DenseOfEnumerable(point.Chunk(4).Select(own => Math.Exp(DenseProblem.Dot(own, row))))
                .Normalize(1)
                .ToArray();
    }

    [Fact]
    public async Task Three_classes_are_three_certified_fits_whose_probabilities_add_up_to_one()
    {
        var result = await Train(
            Dataset.FromNamedRows(Problem.Rows, ThreeClasses.Select(label => $"class {"cab"[label]}")),
            Problem.Options()
        );
        Assert.Equal(["class a", "class b", "class c"], result.Model.Classes);
        foreach (var (fit, label) in result.Outcome.Fits.Zip([1, 2, 0]))
        {
            Assert.InRange(
                fit.Best.Check.Objective
                    - (Problem with { Targets = [.. ThreeClasses.Select(own => own == label ? 1.0 : -1)] }).Optimum(),
                0,
                fit.Best.Check.Gap
            );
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
        double[] weights = [.. Problem.Targets.Zip(rowWeights, (target, own) => own
                * (
                    balanced ? 75.0 / Problem.Targets.Count(other => other == target)
                    : target > 0 ? 4
                    : 1
                ))];
        Assert.InRange(result.Objective - (Problem with { Weights = weights }).Optimum(), 0, result.Gap);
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
        var sparse = Dataset.FromSparseRows(
            Problem.Rows.Select(row =>
                row.Index().Reverse().ToDictionary(entry => entry.Index + 1L, entry => entry.Item)
            ),
            Problem.Targets
        );
        await new Trainer(null, Tool.System).TrainAsync([
            sparse,
            Dataset.FromSparseRows([new Dictionary<long, double> { [0] = 1 }], [1]),
        ]);
        Assert.Equal(
            (await Train(Problem.ToDataset(), new())).Model.WeightsSha256,
            (await Train(sparse, new())).Model.WeightsSha256
        );
    }

    [Fact]
    public async Task What_cannot_work_is_refused_by_name()
    {
        Assert.Contains(
            "row 1",
            Assert
                .Throws<InputException>(() =>
                    Dataset.FromRows(
                        [
                            [1],
                            [double.NaN],
                        ],
                        [0, 1]
                    )
                )
                .Message
        );
        Assert.Contains(
            "as many labels",
            Assert
                .Throws<InputException>(() =>
                    Dataset.FromRows(
                        [
                            [1],
                        ],
                        [0, 1]
                    )
                )
                .Message
        );
        Assert.Contains(
            "linear models only",
            (
                await Assert.ThrowsAsync<InputException>(() =>
                    Train(Dataset.FromSummands(2, [new SoftmaxRow([1], 0, 2)]), new() { Method = "extra" })
                )
            ).Message
        );
        Assert.Contains(
            "not a class",
            (
                await Assert.ThrowsAsync<InputException>(() =>
                    Train(Problem.ToDataset(), new() { ClassWeights = new Dictionary<string, double> { ["7"] = 2 } })
                )
            ).Message
        );
    }

    private static async Task<TrainingResult> Train(Dataset data, TrainingOptions options)
    {
        var result = await new Trainer(options, Tool.System).TrainAsync(data);
        Assert.Equal(TrainingStatus.Converged, result.Status);
        return result;
    }
}
