using Dvr.Common;
using Dvr.Methods;
using Dvr.Problems;
using Dvr.Terms;

namespace Dvr.Results;

/// <summary>Puts into words what the fits of a run have found wrong with their problem.</summary>
internal static class FitFindings
{
    private const int MaxTermsListed = 12;

    /// <summary>Above this relative gap, no tolerance that anyone would choose is met.</summary>
    private const double NearOptimum = 1e-3;

    public static IEnumerable<string> Warnings(RunOutcome outcome, TrainingOptions options)
    {
        if (outcome.UnconvergedFolds is > 0 and var folds)
        {
            yield return Invariant($"the fit of {folds} fold(s) did not converge, as under separation, ")
                + "so the cross-validated measures are rough.";
        }

        var weightsClasses = options.BalanceClasses || options.ClassWeights.Count > 0;
        if (weightsClasses && outcome.Statistics is { Errors: StandardErrors.Model })
        {
            yield return "the standard errors take class weights for counts of rows, which they are not; "
                + $"use {OptionNames.RobustErrors}.";
        }

        foreach (var caution in outcome.Statistics?.Cautions ?? [])
        {
            yield return caution;
        }

        if (IsSpoiltByUnaskedInterceptPenalty(outcome, options))
        {
            var otherRemedy = options.Loss.Family.HasSecondOrder ? $", or use {OptionNames.FreeIntercept}" : "";
            yield return "the intercept is penalised, which pulls all predictions towards 0, so the fit may be poor; "
                + $"subtract a typical value from the labels{otherRemedy}.";
        }

        if (outcome.StopReason != StopReason.Separated && outcome.Fits.Exists(fit => fit.Limit is not null))
        {
            var marks = outcome.Results.Find<LimitFindings>(RunOutcome.LimitKey)?.Infinite ?? [];
            var slots = marks.SelectMany(own => own.Index().Where(mark => mark.Item != '.').Select(mark => mark.Index));
            yield return $"there is separation{Causes(outcome)}, so there is no finite coefficient for "
                + $"{Terms(outcome, [.. slots])}; the others are those of the remaining rows.";
        }

        foreach (var warning in SitesWithoutEstimates(outcome))
        {
            yield return warning;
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

    /// <summary>Why a run that rounding errors have stopped has not converged, as a clause.</summary>
    public static string RoundingLimit(double gap, double objective) =>
        gap <= NearOptimum * objective
            ? "rounding errors let it get no closer, so the tolerance is too small"
            : $"rounding errors stopped it early; try another method, or a larger {OptionNames.Lambda}";

    /// <summary>Why a run with separation has no result, as a clause.</summary>
    public static string Separation(RunOutcome outcome)
    {
        var penalty = outcome.Schema.Features is FormulaFeatures { Frame.Terms.IsMixed: true }
            ? ""
            : $"add a penalty with {OptionNames.Lambda}, or ";
        var limit = outcome.Fits.Exists(fit => fit.Limit is not null) ? $"give {OptionNames.LimitOfSeparation}, " : "";
        if (outcome.Schema.Features is FormulaFeatures { Frame.Formula.Survival: not null })
        {
            return $"the coefficient of {UnboundedTerms(outcome)} is infinite, as when a level has no events, or "
                + $"always has the first; add a penalty with {OptionNames.Lambda}, or leave out or merge those terms";
        }

        return $"there is separation, so the weights of {UnboundedTerms(outcome)} grow without bound "
            + $"and no optimum exists{Causes(outcome)}; "
            + $"{limit}{penalty}leave out or merge those terms";
    }

    private static string Causes(RunOutcome outcome) =>
        outcome.Results.Find<LimitFindings>(RunOutcome.LimitKey) is { } found
            ? $" ({string.Join("; ", found.Causes)})"
            : "";

    private static string UnboundedTerms(RunOutcome outcome)
    {
        var slots = outcome.Fits.SelectMany(fit => fit.Unbounded).ToHashSet();
        if (slots.Count > 1)
        {
            slots.Remove(outcome.Schema.FeatureCount);
        }

        return slots.Count == 0 ? "some terms" : Terms(outcome, slots);
    }

    private static IEnumerable<string> SitesWithoutEstimates(RunOutcome outcome)
    {
        if (outcome.Results.Find<SiteEstimateList>(RunOutcome.BySiteKey)?.Estimates is not { } estimates)
        {
            yield break;
        }

        var terms = estimates.Select(estimate => estimate.Term).Distinct().ToList();
        foreach (var (site, rows) in outcome.Census.Entries.Select(entry => (entry.Name, entry.Used)))
        {
            var lacked = terms.Except(estimates.Where(own => own.Site == site).Select(own => own.Term)).ToList();
            if (lacked.Count > 0 || terms.Count == 0)
            {
                var which =
                    lacked.Count == terms.Count
                        ? "any term"
                        : string.Join(", ", lacked.Take(MaxTermsListed).Select(term => $"'{term}'"));
                var lack = rows == 0 ? "no usable rows" : $"no finite estimate of its own for {which}";
                yield return $"{site} has {lack}, and is left out of that comparison.";
            }
        }
    }

    private static bool IsSpoiltByUnaskedInterceptPenalty(RunOutcome outcome, TrainingOptions options)
    {
        var isByDefault = options is { Intercept: true, InterceptKind: InterceptKind.Auto };
        var isPenalised = !outcome.Defaults.HasFreeIntercept;
        if (options.Loss.IsClassifier || !isByDefault || !isPenalised)
        {
            return false;
        }

        if (outcome.Fits is not [{ StopReason: StopReason.Converged, Best: var best }])
        {
            return false;
        }

        var penalty = new Penalty(outcome.Problem.Lambda, options.L1Ratio, FreeEvery: 0);
        return InterceptPenaltyCheck.SpoilsFit(options.Loss.Family.Formulas, penalty, best);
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
