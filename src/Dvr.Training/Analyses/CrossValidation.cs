using Dvr.Collectives;
using Dvr.Methods;
using Dvr.Preparation;

namespace Dvr.Analyses;

/// <summary>Divides every node's rows into folds, and fits a model without each fold.</summary>
internal sealed class CrossValidation(FitRunner fits, ProblemCounter counter, NodeData data, int folds)
{
    private readonly int[] _foldOfRow = Array.ConvertAll(data.RowNumbers, row => FoldOf(row, folds));

    /// <summary>Each fold's rows at this node, with the weights that were fitted without them.</summary>
    public IEnumerable<(NodeData Rows, List<double[]> Weights)> HeldOut =>
        fits.State.Folds.Weights.Select((weights, fold) => (RowsWhere(own => own == fold), weights));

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

    /// <summary>Fits the folds that have not ended yet at this λ.</summary>
    public async Routine FitFolds(double lambda, TrainingOptions options)
    {
        var state = fits.State;
        while (state.Folds.Ended < folds)
        {
            var training = RowsWhere(fold => fold != state.Folds.Ended);
            var (problem, _) = await counter.Describe(training);
            await fits.FitAllVectors(training, problem with { Lambda = lambda }, options, state.Folds.NextStart);
            var hasConverged = state.Fits.TrueForAll(fit =>
                fit.StopReason is StopReason.Converged or StopReason.RoundingLimit
            );
            state.Folds.EndFold(state.TakeTrialFits(), hasConverged);
        }
    }

    private NodeData RowsWhere(Predicate<int> takesFold) =>
        data.Select([.. Enumerable.Range(0, data.RowCount).Where(row => takesFold(_foldOfRow[row]))]);
}
