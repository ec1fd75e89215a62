using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>A trained model, as the analyses that follow it see it.</summary>
/// <param name="Outcome">Its fits, and what led to them.</param>
/// <param name="Folds">The models of its folds, if it was cross-validated to the end.</param>
internal sealed record TrainedModel(RunOutcome Outcome, FoldProgress? Folds)
{
    public List<double[]> Weights => Outcome.Fits.ConvertAll(fit => fit.Best.Weights);
}

/// <summary>
/// Trains the model that the options describe: chooses λ and cross-validates if asked, and then fits all rows.
/// </summary>
internal sealed class ModelTraining : IAnalysis<TrainedModel>
{
    public async Routine<TrainedModel> Run(Federation federation, PreparedData data)
    {
        var options = federation.Options;
        var progress = federation.Progress;
        var start = progress.Find<StartingPoint>(RecordSections.Start);
        if (start is null && !options.ChooseLambda)
        {
            start = progress.Keep(RecordSections.Start, new StartingPoint(data.Problem.Lambda, Weights: []));
        }

        // With this checkpoint, the schema survives even an early crash.
        if (!progress.IsResumed)
        {
            progress.Save(epoch: 0, addSolver: null);
        }

        if (options.Folds > data.Problem.Rows)
        {
            throw new InputException(Invariant($"there are only {data.Problem.Rows} rows, so give fewer folds."));
        }

        start ??= progress.Keep(RecordSections.Start, await new LambdaSearch(options).Run(federation, data));
        data = data.At(start.Lambda);
        var folds = options.Folds is not null ? await new CrossValidation(options).Run(federation, data) : null;
        if (folds is not null && progress.WasStopped)
        {
            // A run that is stopped during the folds has no better model than that of a fold.
            start = start with { Weights = folds.Weights[0] };
            folds = null;
        }

        var fits = await new ModelFit(options, start.Weights).Run(federation, data);
        var outcome = ModelFit.OutcomeOf(fits, data, progress) with { UnconvergedFolds = folds?.Unconverged ?? 0 };
        return new(outcome, folds);
    }
}
