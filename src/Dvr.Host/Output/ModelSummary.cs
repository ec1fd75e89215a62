using Dvr.Families;
using Dvr.Models;
using Dvr.Text;
using static Dvr.Text.TextFormat;

namespace Dvr.Output;

/// <summary>Describes a model from its file alone.</summary>
internal static class ModelSummary
{
    public static IEnumerable<Passage> Passages(Model model)
    {
        yield return new(
            $"This is a {Kind(model)}, {(model.Training is null ? "made by LIBLINEAR" : "trained")} {Size(model)}."
        );
        yield return CoefficientText.Of(model);
        if (model.Training is { } training)
        {
            yield return MeasureText.OfSites(training.Sites, training.MissingSites);
            yield return new(Origin(model, training));
        }
    }

    public static string Kind(Model model) =>
        model.Classes switch
        {
            _ when model.Terms is { IsMixed: true } => $"{model.Family.Description} with a random intercept",
            [] when model.Family is CoxFamily => "stratified Cox model",
            [] when model.Family == Loss.Trials.Family => "logistic model of successes out of trials",
            [] => $"regression model with the {model.LossName} loss",
            [var negative, var positive] => $"{model.LossName} classifier of {positive} against {negative}",
            var classes => $"{model.LossName} classifier of {classes.Count} classes",
        };

    /// <summary>Such as "on 767 rows and 11 features, with no penalty".</summary>
    public static string Size(Model model)
    {
        var features = Count(model.Schema.FeatureCount, "feature");
        return model.Training is { } training
            ? $"on {Count(training.Rows, "row")} and {features}, with {Penalty(model, training)}"
            : $"on {features}";
    }

    /// <summary>Finishes a sentence that starts with "the".</summary>
    public static string Proof(Model model)
    {
        var training = model.Training!;
        if (model.Statistics?.RandomIntercept is { } random)
        {
            return "objective is not convex, so this fit has no certificate. Its gradient is at most "
                + $"{Brief(random.Gradient)}, and its Hessian is {(random.IsHessianDefinite ? "" : "not ")}definite.";
        }

        if (!double.IsFinite(training.Gap))
        {
            return "distance from the optimum is not known.";
        }

        var objective = Invariant($"objective {training.Objective:G9}");
        var relative = training.Objective > 0 ? $" ({Brief(training.Gap / training.Objective)} of its size)" : "";
        return $"{objective} is proven to be within {Brief(training.Gap)} of the optimum{relative}.";
    }

    private static string Penalty(Model model, TrainingSummary training)
    {
        if (training.Lambda == 0)
        {
            return "no penalty";
        }

        var nonZero = Count(model.NonZeroCount, "weight");
        var ofL1 =
            training.L1Ratio > 0
                ? $" and an L1 ratio of {Brief(training.L1Ratio)}, which leaves {nonZero} other than 0"
                : "";
        return $"λ = {Brief(training.Lambda)}{ofL1}";
    }

    private static IEnumerable<string> Origin(Model model, TrainingSummary training)
    {
        var ending = training.Status == "converged" ? "Converged" : $"Not converged ({training.Status})";
        yield return $"{ending}: the {Proof(model)}";
        if (training.Version is null)
        {
            yield return "The file records no sites or settings.";
            yield break;
        }

        var source = training.Sites is [var only] ? $" from {only.Name}" : "";
        var settings = training.Settings.Select(setting => $"{setting.Key} = {setting.Value}");
        yield return $"It was made{source} by dvr {training.Version}, with {string.Join(", ", settings)}.";
    }
}
