using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Packing;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>A trained model, as the analyses that follow it see it.</summary>
/// <param name="Outcome">Its fits, and what led to them.</param>
/// <param name="Folds">The models of its folds, if it was cross-validated to the end.</param>
/// <param name="Data">The data, at its λ and its θ.</param>
internal sealed record TrainedModel(RunOutcome Outcome, FoldProgress? Folds, PreparedData Data)
{
    public double? ThetaStdError { get; init; }

    /// <summary>The results of the analyses that have followed it so far.</summary>
    public Sections Results { get; } = new();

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

        if (start is null && data.Rows.Family.HasTheta)
        {
            data = data.WithTheta(
                (await new ThetaSearch(options, RecordSections.FirstTheta).Run(federation, data)).Estimate.Theta
            );
        }

        start ??= progress.Keep(RecordSections.Start, await new LambdaSearch(options).Run(federation, data));
        data = data.At(start.Lambda);
        var theta = data.Rows.Family.HasTheta
            ? await new ThetaSearch(options, RecordSections.Theta).Run(federation, data)
            : null;
        if (theta is not null)
        {
            start = start with { Weights = theta.Weights };
            data = data.WithTheta(theta.Estimate.Theta);
            data = data with { Schema = data.Schema with { Warnings = [.. data.Schema.Warnings, .. theta.Warnings] } };
        }

        var folds = options.HasFolds ? await new CrossValidation(options).Run(federation, data) : null;
        if (folds is not null && progress.WasStopped)
        {
            // A run that is stopped during the folds has no better model than that of a fold.
            start = start with { Weights = folds.Weights[0] };
            folds = null;
        }

        var fits = await new ModelFit(options, start.Weights).Run(federation, data);
        var outcome = ModelFit.OutcomeOf(fits, data, progress) with { UnconvergedFolds = folds?.Unconverged ?? 0 };
        return new(outcome, folds, data) { ThetaStdError = theta?.Estimate.StandardError };
    }
}
