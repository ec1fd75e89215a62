using Dvr.Common;
using Dvr.Methods;
using Dvr.Problems;

namespace Dvr.Results;

/// <summary>Judges whether the penalty on a regression's intercept spoils it, as with labels far from 0.</summary>
internal static class InterceptPenaltyCheck
{
    private const double LargeShareOfObjective = 0.1;
    private const double LargeShareOfSlope = 0.5;

    /// <param name="loss">The loss.</param>
    /// <param name="penalty">The penalty, on all weights.</param>
    /// <param name="optimum">The converged weights. The intercept is last.</param>
    public static bool SpoilsFit(IMarginLoss loss, Penalty penalty, CheckedWeights optimum)
    {
        var intercept = optimum.Weights[^1];
        var objective = optimum.Check.Objective;
        if (penalty.Value([intercept]) > LargeShareOfObjective * objective)
        {
            return true;
        }

        // A loss with bounded slopes, such as Huber's, can give up on the labels and leave the intercept small. At the
        // optimum, the rows' mean slope balances that of the penalty. If it is large, most errors have the same sign.
        var meanSlope = (penalty.L2 * Math.Abs(intercept)) + (intercept == 0 ? 0 : penalty.L1);
        var meanLoss = objective - penalty.Value(optimum.Weights);
        try
        {
            return meanSlope > LargeShareOfSlope * SlopeWhereLossReaches(loss, meanLoss);
        }
        catch (Exception)
        {
            // A user's loss may refuse a target that is not in its data, and that must not cost the model.
            return false;
        }
    }

    /// <summary>The size of the slope at an error that has this loss. The error is found to a factor of 2.</summary>
    private static double SlopeWhereLossReaches(IMarginLoss loss, double value)
    {
        var error = 1 / Limits.Magnitude;
        while (loss.Value(error, target: 0) < value && error < Limits.Magnitude)
        {
            error *= 2;
        }

        return Math.Abs(loss.Derivative(error, target: 0));
    }
}
