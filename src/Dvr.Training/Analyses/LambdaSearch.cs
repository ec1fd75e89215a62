using Dvr.Collectives;
using Dvr.Common;
using Dvr.Preparation;
using Dvr.Problems;

namespace Dvr.Analyses;

/// <summary>
/// Fits ever smaller values of λ, each from the weights of the last, and keeps the best on rows that were held out.
/// </summary>
internal sealed class LambdaSearch(NodeContext context, ICommunicator communicator, FitRunner fits)
{
    private readonly TrainingOptions _options = context.Options;
    private readonly TrainingOptions _trialOptions = LambdaPath.TrialOptions(context.Options);
    private readonly ProgramState _state = fits.State;

    /// <summary>Judges each λ on a fifth of the rows.</summary>
    public async Routine ByHoldingOut(NodeData data)
    {
        var (training, heldOut) = LambdaPath.HoldOut(data, context.Node, _options.Seed);
        var (path, heldOutRows) = await PlanPath(training, heldOut.RowCount);
        var (problem, _) = await new ProblemCounter(context, communicator).Describe(training);
        while (!fits.WasStopped && LambdaPath.Next(_state.LambdaTrials, path) is { } lambda)
        {
            await fits.FitAllVectors(training, problem with { Lambda = lambda }, _trialOptions, _state.Start.Weights);
            var weights = _state.TakeTrialFits();
            Record(new(lambda, await TotalLoss([(heldOut, weights)]) / heldOutRows), weights);
        }

        KeepBest();
    }

    /// <summary>Judges each λ on all rows, each under the model of its fold.</summary>
    public async Routine ByFolds(NodeData data, CrossValidation validation)
    {
        var (path, rows) = await PlanPath(data, data.RowCount);
        var folds = _state.Folds;
        while (!fits.WasStopped && LambdaPath.Next(_state.LambdaTrials, path) is { } lambda)
        {
            await validation.FitFolds(lambda, _trialOptions);
            if (Record(new(lambda, await TotalLoss(validation.HeldOut) / rows), folds.Weights[0]))
            {
                folds.BestWeights = folds.Weights;
            }

            folds.Restart(folds.Weights);
        }

        folds.Restart(folds.BestWeights);
        folds.BestWeights = [];
        KeepBest();
    }

    private async Routine<(List<double> Path, double HeldOutRows)> PlanPath(NodeData training, int ownHeldOutRows)
    {
        var ownSmoothness = Enumerable.Range(0, training.RowCount).Sum(training.ProblemFor(0).Smoothness);
        var part = new Totals([training.RowCount, ownHeldOutRows, ownSmoothness]);
        var totals = await communicator.AllReduce(new("sizes of the held-out split"), part);
        var trainingRows = totals.Sums[0];
        var heldOutRows = totals.Sums[1];
        var meanSmoothness = totals.Sums[2] / trainingRows;
        if (trainingRows == 0 || heldOutRows == 0)
        {
            throw new InputException($"there are too few rows to hold some out; give {OptionNames.Lambda} a number.");
        }

        var path =
            _options.L1Ratio == 0
                ? LambdaPath.ForL2(meanSmoothness, trainingRows)
                : LambdaPath.ForL1(
                    meanSmoothness,
                    await LargestFirstSlope(training, (long)trainingRows),
                    _options.L1Ratio
                );
        return (path, heldOutRows);
    }

    /// <summary>Returns whether the trial is the best so far.</summary>
    private bool Record(LambdaTrial trial, List<double[]> weights)
    {
        _state.LambdaTrials.Add(trial);
        _state.Start = _state.Start with { Weights = weights };
        var isBest = LambdaPath.Best(_state.LambdaTrials) == trial;
        if (isBest)
        {
            _state.BestTrialWeights = weights;
        }

        return isBest;
    }

    private void KeepBest()
    {
        var best = LambdaPath.Best(_state.LambdaTrials);
        _state.Start = _state.Start with { Lambda = best.Lambda, Weights = _state.BestTrialWeights };
        _state.BestTrialWeights = [];
    }

    /// <summary>
    /// The largest gradient of the mean loss on any feature, while the model has no more than an intercept.
    /// </summary>
    private async Routine<double> LargestFirstSlope(NodeData data, long rows)
    {
        var hasNullModel = _options.Intercept && _options.Loss.Family.HasSecondOrder;
        var largest = 0.0;
        for (var vector = 0; vector < data.FitCount; vector++)
        {
            var local = data.ProblemFor(vector);
            var point = hasNullModel
                ? (await ((ModelProblem)local).FitNullModel(communicator, rows)).ToWeights(local.Dimension)
                : new double[local.Dimension];
            var gradient = new double[local.Dimension];
            local.Evaluate(point, gradient);
            var totals = await communicator.AllReduce(
                new("gradient without features"),
                new Totals(gradient),
                all => new Totals([all.Sums.Max(Math.Abs)])
            );
            largest = Math.Max(largest, totals.Sums[0] / rows);
        }

        return largest;
    }

    /// <summary>The loss of all nodes' held-out rows under their weights, summed over the weight vectors.</summary>
    private async Routine<double> TotalLoss(IEnumerable<(NodeData Rows, List<double[]> Weights)> heldOut)
    {
        var ownLoss = 0.0;
        foreach (var (rows, weights) in heldOut)
        {
            foreach (var (vector, point) in weights.Index())
            {
                ownLoss += rows.ProblemFor(vector).Evaluate(point, gradient: new double[point.Length]);
            }
        }

        var totals = await communicator.AllReduce(new("held-out loss"), new Totals([ownLoss]));
        return totals.Sums[0];
    }
}
