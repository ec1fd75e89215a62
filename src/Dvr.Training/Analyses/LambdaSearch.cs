using Dvr.Collectives;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>
/// Fits ever smaller values of λ, each from the weights of the last, and gives the best on rows that were held out.
/// </summary>
internal sealed class LambdaSearch(TrainingOptions options) : IAnalysis<StartingPoint>
{
    private readonly TrainingOptions _trialOptions = LambdaPath.TrialOptions(options);

    public static Subject LossSum { get; } = new("held-out loss") { Content = "the loss of the held-out rows" };

    public static Subject SizesSum { get; } =
        new("sizes of the held-out split")
        {
            Content = "how many rows are held out, and the sum of the squares of the others",
        };

    public static Subject SlopeSum { get; } =
        new("gradient without features") { Content = "under an L1 penalty, a weighted sum of the rows" };

    public async Routine<StartingPoint> Run(Federation federation, PreparedData data)
    {
        var progress = federation.Progress;
        var search = progress.Find<SearchProgress>(RecordSections.LambdaSearch) ?? new(Trials: []);
        search = await (options.HasFolds ? ByFolds(federation, data, search) : ByHoldingOut(federation, data, search));
        progress.Keep(RecordSections.LambdaSearch, new SearchProgress(search.Trials));

        // The cross-validation of the final model starts from the folds of the best trial.
        progress.Keep(RecordSections.Folds, new FoldProgress(search.BestFoldWeights));
        return new(LambdaPath.Best(search.Trials).Lambda, search.BestWeights);
    }

    private static SearchProgress AfterTrial(
        SearchProgress search,
        LambdaTrial trial,
        List<double[]> weights,
        List<List<double[]>> ofFolds
    )
    {
        var next = search with { Trials = [.. search.Trials, trial], LastWeights = weights };
        return LambdaPath.Best(next.Trials) == trial
            ? next with
            {
                BestWeights = weights,
                BestFoldWeights = ofFolds,
            }
            : next;
    }

    /// <summary>The loss of all nodes' held-out rows under their weights, summed over the weight vectors.</summary>
    private static async Routine<double> TotalLoss(Gate gate, IEnumerable<RowsAndWeights> heldOut)
    {
        var ownLoss = 0.0;
        foreach (var (rows, weights) in heldOut)
        {
            foreach (var (vector, point) in weights.Index())
            {
                ownLoss += rows.ProblemFor(vector).Evaluate(point, gradient: new double[point.Length]);
            }
        }

        var totals = await gate.AllReduce(LossSum, new Totals([ownLoss]));
        return totals.Sums[0];
    }

    /// <summary>Judges each λ on a fifth of the rows.</summary>
    private async Routine<SearchProgress> ByHoldingOut(Federation federation, PreparedData data, SearchProgress search)
    {
        var trainingRows = data.Rows.Select(data.Folds.Outside(fold: 0));
        var heldOut = data.Rows.Select(data.Folds.In(fold: 0));
        var (path, heldOutRows) = await PlanPath(federation.Gate, trainingRows, heldOut.RowCount);
        var training = await data.With(trainingRows, federation);
        while (!federation.Progress.WasStopped && LambdaPath.Next(search.Trials, path) is { } lambda)
        {
            var trial = new ModelFit(_trialOptions, search.LastWeights) { IsTrial = true };
            var weights = (await trial.Run(federation, training.At(lambda))).ConvertAll(fit => fit.Best.Weights);
            var loss = await TotalLoss(federation.Gate, [new(heldOut, weights)]) / heldOutRows;
            search = AfterTrial(search, new(lambda, loss), weights, ofFolds: []);
            federation.Progress.Keep(RecordSections.LambdaSearch, search);
        }

        return search;
    }

    /// <summary>Judges each λ on all rows, each under the model of its fold.</summary>
    private async Routine<SearchProgress> ByFolds(Federation federation, PreparedData data, SearchProgress search)
    {
        var (path, rows) = await PlanPath(federation.Gate, data.Rows, data.Folds.HeldOutRows);
        while (!federation.Progress.WasStopped && LambdaPath.Next(search.Trials, path) is { } lambda)
        {
            var fitted = await new CrossValidation(_trialOptions).Run(federation, data.At(lambda));
            var loss = await TotalLoss(federation.Gate, CrossValidation.HeldOut(data, fitted)) / rows;
            search = AfterTrial(search, new(lambda, loss), fitted.Weights[0], fitted.Weights);
            federation.Progress.Keep(RecordSections.LambdaSearch, search);
            federation.Progress.Keep(RecordSections.Folds, new FoldProgress(fitted.Weights));
        }

        return search;
    }

    private async Routine<(List<double> Path, double HeldOutRows)> PlanPath(
        Gate gate,
        NodeData training,
        int ownHeldOutRows
    )
    {
        var ownSmoothness = Enumerable.Range(0, training.RowCount).Sum(training.ProblemFor(0).Smoothness);
        var part = new Totals([training.RowCount, ownHeldOutRows, ownSmoothness]);
        var totals = await gate.AllReduce(SizesSum, part);
        var trainingRows = totals.Sums[0];
        var heldOutRows = totals.Sums[1];
        var meanSmoothness = totals.Sums[2] / trainingRows;
        if (trainingRows == 0 || heldOutRows == 0)
        {
            throw new InputException($"there are too few rows to hold some out; give {OptionNames.Lambda} a number.");
        }

        var path =
            options.L1Ratio == 0
                ? LambdaPath.ForL2(meanSmoothness, trainingRows)
                : LambdaPath.ForL1(
                    meanSmoothness,
                    await LargestFirstSlope(gate, training, (long)trainingRows),
                    options.L1Ratio
                );
        return (path, heldOutRows);
    }

    /// <summary>
    /// The largest gradient of the mean loss on any feature, while the model has no more than an intercept.
    /// </summary>
    private async Routine<double> LargestFirstSlope(Gate gate, NodeData data, long rows)
    {
        var hasNullModel = options.Intercept && options.Loss.Family.HasSecondOrder;
        var largest = 0.0;
        for (var vector = 0; vector < data.FitCount; vector++)
        {
            var local = data.ProblemFor(vector);
            var point = hasNullModel
                ? (await ((ModelProblem)local).FitNullModel(gate, rows)).ToWeights(local.Dimension)
                : new double[local.Dimension];
            var gradient = new double[local.Dimension];
            local.Evaluate(point, gradient);
            var totals = await gate.AllReduce(SlopeSum, new Totals(gradient), all => new Totals([
                all.Sums.Max(Math.Abs),
            ]));
            largest = Math.Max(largest, totals.Sums[0] / rows);
        }

        return largest;
    }
}
