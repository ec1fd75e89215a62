using Dvr.Common;
using Dvr.Families;
using Dvr.Formulas;
using Dvr.Terms;
using Dvr.Text;
using static Dvr.Text.TextFormat;

namespace Dvr.Output;

/// <summary>A model's coefficients as a table for people, with the figures of its fit.</summary>
internal static class CoefficientText
{
    /// <summary>A model with no more coefficients than this has all of them listed.</summary>
    public const int MaxListedInFull = 40;

    private const int LargestListed = 10;
    private const int MaxReferencesListed = 12;

    /// <summary>The coefficients to show. The first class of an unpenalised multinomial model has only zeros.</summary>
    public static List<Coefficient> Shown(Model model)
    {
        var all = model.CoefficientList;
        var shown = all.Largest(all.Count <= MaxListedInFull ? MaxListedInFull : LargestListed).ToList();
        return HasReferenceClass(model) ? shown.FindAll(coefficient => coefficient.Class != model.Classes[0]) : shown;
    }

    /// <summary>All coefficients but those zeros.</summary>
    public static IEnumerable<Coefficient> Estimated(Model model) =>
        model.Coefficients.Where(coefficient => !HasReferenceClass(model) || coefficient.Class != model.Classes[0]);

    /// <summary>What the exponential of a coefficient is called, or null if it has no meaning.</summary>
    public static string? RatioName(Model model) =>
        HasAllClasses(model) && !HasReferenceClass(model) ? null : model.Family.RatioName;

    /// <summary>
    /// The logarithm of a coefficient's ratio. Where every value of a column has a weight, as under a penalty, only
    /// their differences mean anything, so each is taken against the first.
    /// </summary>
    public static double LogRatio(Model model, Coefficient coefficient) =>
        coefficient.Estimate - (model.Statistics is null ? coefficient.OfFirstValue : 0);

    public static string Strata(Model model) =>
        string.Join(" and by ", model.Terms!.Strata.Select(stratum => stratum.Spelled).Prepend("site").Distinct());

    public static string NameOf(Coefficient coefficient) =>
        coefficient.Class is null ? coefficient.Term : $"{coefficient.Class}: {coefficient.Term}";

    public static Passage Of(Model model)
    {
        var shown = Shown(model);
        var total = model.Coefficients.Count;
        var heading = Invariant($"The {shown.Count} of its {total:N0} coefficients that weigh most");
        List<string> lines = total > MaxListedInFull ? [$"{heading} (--coefficients FILE lists all):"] : [];
        var columns = Columns(model).ToList();
        string[] header = [.. columns.Select(column => column.Title)];
        var rows = shown.Select(coefficient => columns.Select(column => column.Cell(coefficient)).ToArray());
        return new([.. Design(model), .. lines], [header, .. rows])
        {
            Notes = [.. References(model), .. AboutFit(model)],
        };
    }

    public static string PValue(double? probability) =>
        probability switch
        {
            double.NaN => "",
            < 1e-300 => "<1e-300",
            _ => Digits(probability, 2),
        };

    private static string Estimate(Coefficient coefficient) =>
        coefficient.Infinite switch
        {
            null => DigitsDownToError(coefficient.Estimate, 4, coefficient.StdError),
            "?" => "not finite",
            var sign => $"{sign}Inf",
        };

    /// <summary>The formula, the filter and the knots, if the model has any.</summary>
    private static IEnumerable<string> Design(Model model)
    {
        if (model.Formula is { } formula)
        {
            yield return $"Formula: {formula.ReplaceLineEndings(" ")}";
        }

        if (model.Schema.Features.Table?.Where is { } where)
        {
            yield return $"Rows where: {where.Source.Text.ReplaceLineEndings(" ")}";
        }

        foreach (var (term, knots) in (model.Schema.Features as FormulaFeatures)?.Knots ?? [])
        {
            var values = string.Join(", ", knots.Select(Expression.Spell));
            yield return $"Knots of {term}: {values}; the first and the last are its boundary.";
        }
    }

    /// <summary>Whether it is one model of more than two classes.</summary>
    private static bool HasAllClasses(Model model) => model.Family.FitsClassesTogether && model.Classes.Count > 2;

    private static bool HasReferenceClass(Model model) => HasAllClasses(model) && model.Training is { Lambda: 0 };

    private static IEnumerable<(string Title, Func<Coefficient, string> Cell)> Columns(Model model)
    {
        var ratioName = RatioName(model);
        yield return (model.Vectors.Length > 1 ? "class: term" : "term", NameOf);
        yield return ("estimate", Estimate);
        if (model.Statistics is { } statistics)
        {
            yield return ("std. error", coefficient => Digits(coefficient.StdError, 4));
            yield return (statistics.UsesStudent ? "t" : "z", coefficient => Invariant($"{coefficient.Statistic:F2}"));
            yield return ("p-value", coefficient => PValue(coefficient.PValue));
        }

        if (ratioName is not null)
        {
            yield return (ratioName, coefficient =>
                IsBlank(coefficient) ? "" : OnItsScale(LogRatio(model, coefficient), coefficient)
            );
        }

        if (model.Statistics is not null)
        {
            yield return ("95% interval", Interval);
        }

        // The exponential of an intercept is not a ratio.
        bool IsBlank(Coefficient coefficient) =>
            (ratioName is not null && coefficient.Term == FeatureName.Intercept)
            || (model.Statistics is not null && coefficient.StdError is null);

        string OnItsScale(double number, Coefficient coefficient)
        {
            if (ratioName is null)
            {
                return DigitsDownToError(number, 4, coefficient.StdError);
            }

            var ratio = Math.Exp(number);
            var minDigits = Math.Abs(number) < 0.1 ? 4 : 3;
            return DigitsDownToError(ratio, minDigits, ratio * coefficient.StdError);
        }

        string Interval(Coefficient coefficient) =>
            IsBlank(coefficient)
                ? ""
                : $"{OnItsScale(coefficient.ConfLow!.Value, coefficient)} to "
                    + OnItsScale(coefficient.ConfHigh!.Value, coefficient);
    }

    private static IEnumerable<string> References(Model model)
    {
        var terms = model.Schema.Features is TableFeatures table
            ? table.Terms.Append<ModelTerm?>(model.Schema.SiteTerm)
            : model.Schema.PlacedTerms.Select(placed => placed.Term);
        var names = terms.Select(term => term?.Reference?.Term).OfType<string>().ToList();

        if (HasReferenceClass(model))
        {
            names.Insert(0, $"the class {model.Classes[0]}");
        }

        if (names.Count > 0)
        {
            yield return $"Measured against {Listed(names)}";
        }

        var unreferenced = terms.OfType<CategoryTerm>().Where(term => term is { HasReference: false, Width: > 0 });
        var firstValues = unreferenced.Select(term => term.NameOf(term.FirstPresent).Term).ToList();
        if (firstValues.Count > 0 && model.Statistics is null && RatioName(model) is not null)
        {
            yield return $"Ratios are against {Listed(firstValues)}";
        }

        static string Listed(List<string> all) =>
            string.Join(", ", all.Take(MaxReferencesListed)) + (all.Count > MaxReferencesListed ? ", …" : ".");
    }

    private static IEnumerable<string> AboutFit(Model model)
    {
        if (model.Theta is { } theta)
        {
            var error = model.Statistics?.ThetaStdError is { } known
                ? $", with the standard error {Digits(known, 3)}"
                : "";
            yield return double.IsFinite(theta)
                ? $"θ is {Digits(theta, 4)}{error}. The proof is for the weights at that θ."
                : "θ is infinite.";
        }

        if (model.Family is CoxFamily)
        {
            yield return $"The baseline hazard is stratified by {Strata(model)}; each file is one site.";
        }

        if (model.Statistics is not { } statistics)
        {
            if (WhyNoErrors(model) is { } reason)
            {
                yield return reason;
            }

            yield break;
        }

        if (statistics.Errors == StandardErrors.Robust)
        {
            yield return statistics.Clusters is { } clusters
                ? $"The standard errors allow for {Count(clusters, "cluster")}."
                : "The standard errors are robust (HC0).";
        }

        if (statistics.RandomIntercept is { } random)
        {
            var residual = random.ResidualVariance is { } variance
                ? $", residual variance {Digits(variance, 4)}, by REML"
                : "";
            yield return $"Random intercept of {random.Group}, in {Count(random.Groups, "group")}: variance "
                + $"{Digits(random.Variance, 4)}{residual}; intraclass correlation {Digits(random.Icc, 3)}.";
        }

        if (model.Family is CoxFamily)
        {
            yield return $"Concordance {Digits(statistics.Concordance, 4)}; likelihood ratio against no terms "
                + $"{Digits(statistics.NullDeviance - statistics.Deviance, 4)}; AIC {Digits(statistics.Aic, 5)}.";
        }
        else if (statistics.Deviance is { } deviance)
        {
            var freedom = Count(statistics.ResidualDegreesOfFreedom, "degree");
            var aic = statistics.Aic is null ? "" : $"; AIC {Digits(statistics.Aic, 5)}";
            var dispersion = statistics.Dispersion is null ? "" : $"; dispersion {Digits(statistics.Dispersion, 4)}";
            yield return $"Deviance {Digits(deviance, 5)} on {freedom} of freedom; "
                + $"null deviance {Digits(statistics.NullDeviance, 5)}{aic}{dispersion}.";
        }

        if (statistics.LogLikelihood is { } logLikelihood)
        {
            var events = statistics.Events is { } count ? $"; {Count(count, "event")}" : "";
            var aic = statistics.RandomIntercept is null ? "" : $"; AIC {Digits(statistics.Aic, 5)}";
            yield return $"Log-likelihood {Digits(logLikelihood, 5)}{aic}{events}.";
        }
    }

    private static string? WhyNoErrors(Model model) =>
        model.Training switch
        {
            { Lambda: 0, Status: "converged" } =>
                "This loss has no likelihood, so only --errors robust gives standard errors.",
            { Lambda: 0 } => "There are no standard errors, since the fit has not converged.",
            _ when model.Coefficients.Count > Limits.NewtonWeights => null,
            _ => $"A penalised fit has no honest p-values or intervals{HowToGetErrors(model)}.",
        };

    /// <summary>The end of that sentence. It is empty if the loss cannot be fitted without a penalty.</summary>
    private static string HowToGetErrors(Model model)
    {
        if (!model.Family.HasSecondOrder)
        {
            return "";
        }

        return model.Family.IsLikelihood ? "; --lambda 0 gives them" : "; --lambda 0 --errors robust gives them";
    }
}
