using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>Divides every node's rows into folds, and fits a model without each fold, at the λ of the data.</summary>
internal sealed class CrossValidation(int folds, TrainingOptions options) : IAnalysis<FoldProgress>
{
    /// <summary>
    /// The sum of the digits of the row's number in base K, modulo K. Every K rows in a row go to all K folds, and
    /// unlike the plain remainder, this follows no period that a sorted table may have.
    /// </summary>
    public static int FoldOf(int row, int folds)
    {
        var digitSum = 0;
        for (var rest = row; rest > 0; rest /= folds)
        {
            digitSum += rest % folds;
        }

        return digitSum % folds;
    }

    /// <summary>
    /// Each fold's rows at this node, with the weights that were fitted without them. All must have ended.
    /// </summary>
    public static IEnumerable<RowsAndWeights> HeldOut(NodeData rows, FoldProgress fitted) =>
        fitted.Weights.Select(
            (weights, fold) => new RowsAndWeights(Select(rows, fitted.Ended, own => own == fold), weights)
        );

    /// <summary>Fits the folds that have not ended yet.</summary>
    public async Routine<FoldProgress> Run(Federation federation, PreparedData data)
    {
        var progress = federation.Progress.Find<FoldProgress>(RecordSections.Folds) ?? new(Weights: []);
        while (progress.Ended < folds)
        {
            var training = await data.With(Select(data.Rows, folds, fold => fold != progress.Ended), federation);
            var fits = await new ModelFit(options, progress.NextStart) { IsTrial = true }.Run(federation, training);
            var hasConverged = fits.TrueForAll(fit =>
                fit.StopReason is StopReason.Converged or StopReason.RoundingLimit
            );
            var weights = fits.ConvertAll(fit => fit.Best.Weights);
            progress = federation.Progress.Keep(RecordSections.Folds, progress.AfterFold(weights, hasConverged));
        }

        return progress;
    }

    private static NodeData Select(NodeData rows, int folds, Predicate<int> takesFold) =>
        rows.Select([
            .. Enumerable.Range(0, rows.RowCount).Where(row => takesFold(FoldOf(rows.RowNumbers[row], folds))),
        ]);
}

/// <summary>Some of a node's rows, with the weight vectors that are to predict them.</summary>
internal sealed record RowsAndWeights(NodeData Rows, List<double[]> Weights);
