using Dvr.Common;
using Dvr.Losses;
using Dvr.Problems;
using Dvr.Solving;

namespace Dvr.Results;

/// <summary>Puts into words what the fits of a run have found wrong with their problem.</summary>
internal static class FitFindings
{
    private const int MaxTermsListed = 12;

    /// <summary>The share of the objective above which the penalty on an intercept is reported.</summary>
    private const double LargeInterceptShare = 0.1;

    public static IEnumerable<string> Warnings(RunOutcome outcome, TrainingOptions options)
    {
        if (outcome.Assessment.UnconvergedFolds is > 0 and var folds)
        {
            yield return Invariant($"the fit of {folds} fold(s) did not converge, as under separation, ")
                + "so the cross-validated measures are rough.";
        }

        var weightsClasses = options.BalanceClasses || options.ClassWeights.Count > 0;
        if (weightsClasses && outcome.Assessment.Statistics is { Errors: StandardErrors.Model })
        {
            yield return "the standard errors take class weights for counts of rows, which they are not; "
                + $"use {OptionNames.RobustErrors}.";
        }

        if (ShareOfUnaskedInterceptPenalty(outcome, options) is > LargeInterceptShare and var share)
        {
            var otherRemedy = options.Loss.Formulas is ISecondOrderLoss ? $", or use {OptionNames.FreeIntercept}" : "";
            yield return Invariant(
                $"the intercept is penalised, and that penalty is {100 * share:F0}% of the objective, "
            ) + $"so the fit may be poor; subtract a typical value from the labels{otherRemedy}.";
        }

        var collinear = outcome.Fits.SelectMany(fit => fit.Collinear).ToHashSet();
        if (collinear.Count > 0)
        {
            yield return $"left out {Terms(outcome, collinear)} as collinear: constant, "
                + "or determined by earlier terms.";
        }

        foreach (var (vector, _) in outcome.Fits.Index().Where(fit => fit.Item.HasForcedPenalty))
        {
            var cause = outcome.Schema.Classes.Count switch
            {
                0 => "all counts are 0",
                2 => "only one class has rows with any weight",
                _ => $"the class '{outcome.Schema.Classes[vector]}' has no rows with any weight, or all of them",
            };
            yield return $"{cause}, so a free intercept would be infinite, and it is penalised.";
        }
    }

    /// <summary>Why a run with separation has no result, as a clause.</summary>
    public static string Separation(RunOutcome outcome)
    {
        var slots = outcome.Fits.SelectMany(fit => fit.Unbounded).ToHashSet();
        if (slots.Count > 1)
        {
            slots.Remove(outcome.Schema.FeatureCount);
        }

        var terms = slots.Count == 0 ? "some terms" : Terms(outcome, slots);
        return $"there is separation, so the weights of {terms} grow without bound and no optimum exists; "
            + $"add a penalty with {OptionNames.Lambda}, or leave out or merge those terms";
    }

    /// <summary>
    /// The share of a regression's objective that is the penalty on its intercept. It is large if the labels are far
    /// from 0. It counts as 0 if the user has asked for that penalty.
    /// </summary>
    private static double ShareOfUnaskedInterceptPenalty(RunOutcome outcome, TrainingOptions options)
    {
        var isByDefault = options is { Intercept: true, InterceptKind: InterceptKind.Auto };
        var isPenalised = outcome.Defaults is not { HasFreeIntercept: true };
        if (options.Loss.IsClassifier || !isByDefault || !isPenalised)
        {
            return 0;
        }

        if (outcome.Fits is not [{ StopReason: StopReason.Converged, Best: var best }])
        {
            return 0;
        }

        var penalty = new Penalty(outcome.Problem.Lambda, options.L1Ratio, FreeEvery: 0);
        return penalty.Value(best.Weights[outcome.Schema.FeatureCount..]) / best.Check.Objective;
    }

    private static string Terms(RunOutcome outcome, HashSet<int> slots)
    {
        var names = slots.Order().Select(outcome.Schema.NameOf);
        var listed = string.Join(", ", names.Take(MaxTermsListed).Select(name => $"'{name}'"));
        return slots.Count > MaxTermsListed
            ? Invariant($"{listed} and {slots.Count - MaxTermsListed:N0} more")
            : listed;
    }
}
