using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>Fits a model without each fold, at the λ of the data.</summary>
internal sealed class CrossValidation(TrainingOptions options) : IAnalysis<FoldProgress>
{
    /// <summary>
    /// Each fold's rows at this node, with the weights that were fitted without them. All must have ended.
    /// </summary>
    public static IEnumerable<RowsAndWeights> HeldOut(PreparedData data, FoldProgress fitted) =>
        fitted.Weights.Select((weights, fold) => new RowsAndWeights(data.Rows.Select(data.Folds.In(fold)), weights));

    /// <summary>Fits the folds that have not ended yet.</summary>
    public async Routine<FoldProgress> Run(Federation federation, PreparedData data)
    {
        var progress = federation.Progress.Find<FoldProgress>(RecordSections.Folds) ?? new(Weights: []);
        while (progress.Ended < data.Folds.Count)
        {
            var training = await data.With(data.Rows.Select(data.Folds.Outside(progress.Ended)), federation);
            var fits = await new ModelFit(options, progress.NextStart) { IsTrial = true }.Run(federation, training);
            var hasConverged = fits.TrueForAll(fit =>
                fit is { StopReason: StopReason.Converged or StopReason.RoundingLimit, Limit: null }
            );
            var weights = fits.ConvertAll(fit => fit.Best.Weights);
            progress = federation.Progress.Keep(RecordSections.Folds, progress.AfterFold(weights, hasConverged));
        }

        return progress;
    }
}

/// <summary>Some of a node's rows, with the weight vectors that are to predict them.</summary>
internal sealed record RowsAndWeights(NodeData Rows, List<double[]> Weights);
