using Dvr.Common;
using static Dvr.Options.TrainingOption;

namespace Dvr.Options;

/// <summary>The declarations of the options that describe a model.</summary>
internal static class ModelOptions
{
    private const int MaxFolds = 1000;

    public static readonly TrainingOption Loss = new(
        "loss",
        "NAME",
        Choices(Dvr.Loss.BuiltIn.Select(loss => loss.Name))
    )
    {
        Group = OptionGroup.Problem,
        Set = (options, given) => options with { Loss = given.OneOf(Dvr.Loss.BuiltIn, loss => loss.Name) },
        Get = options => options.Loss.Name,
        RecordsDefault = true,
    };

    public static readonly TrainingOption Lambda = new(
        "lambda",
        "NUMBER|auto",
        "The strength λ of the penalty, or 0 for none. Default: 1/rows. auto chooses it on held-out rows."
    )
    {
        Group = OptionGroup.Problem,
        InMessages = OptionNames.Lambda,
        Set = (options, given) =>
            given.Text == "auto" ? options with { ChooseLambda = true } : options with { Lambda = given.Number() },
        Get = options => options.ChooseLambda ? "auto" : options.Lambda,
        Check = CheckLambda,
    };

    public static readonly TrainingOption C = new("C", "NUMBER", $"LIBLINEAR's C, in place of {OptionNames.Lambda}.")
    {
        Group = OptionGroup.Problem,
        Set = (options, given) => options with { C = given.Number() },
        Get = options => options.C,
        Check = options => RequirePositive(options.C, "C"),
    };

    public static readonly TrainingOption NoIntercept = new("no-intercept", null, "Train without an intercept.")
    {
        Group = OptionGroup.Problem,
        Set = (options, given) => options with { Intercept = !given.IsOn() },
        Get = options => !options.Intercept,
        RecordsDefault = true,
    };

    public static readonly TrainingOption L1Ratio = new(
        "l1-ratio",
        "NUMBER",
        "The share of L1 in the penalty, from 0 (default) to 1. It sets weights to exactly 0."
    )
    {
        Group = OptionGroup.Problem,
        Set = (options, given) => options with { L1Ratio = given.Number() },
        Get = options => options.L1Ratio,
        Check = CheckL1Ratio,
    };

    public static readonly TrainingOption Intercept = new(
        "intercept",
        "free|penalized",
        "Whether the penalty applies to the intercept. Default: free, except where LIBLINEAR's model is meant."
    )
    {
        Group = OptionGroup.Problem,
        Set = (options, given) => options with { InterceptKind = given.OneOf<InterceptKind>() },
        Get = options => options.InterceptKind,
        Check = CheckIntercept,
    };

    public static readonly TrainingOption Missing = new(
        "missing",
        "drop|impute",
        $"What becomes of a table's rows with a missing cell. Default: drop with {OptionNames.Lambda} 0, else impute."
    )
    {
        Group = OptionGroup.Reading,
        Set = (options, given) => options with { Missing = given.OneOf<MissingCells>() },
        Get = options => options.Missing,
    };

    public static readonly TrainingOption NoStandardize = new(
        "no-standardize",
        null,
        "Keep a table's numbers as they are."
    )
    {
        Group = OptionGroup.Reading,
        Set = (options, given) => options with { Standardize = !given.IsOn() },
        Get = options => !options.Standardize,
        RecordsDefault = true,
    };

    public static readonly TrainingOption ClassWeight = new(
        "class-weight",
        "balanced|LABEL=W,…",
        "Weight the rows of each class."
    )
    {
        Group = OptionGroup.Problem,
        IsList = true,
        Set = SetClassWeights,
        Get = options => options.BalanceClasses ? "balanced" : options.ClassWeights,
        RecordsDefault = true,
        Check = CheckClassWeights,
    };

    public static readonly TrainingOption Errors = new(
        "errors",
        "model|robust",
        $"The standard errors of a fit with {OptionNames.Lambda} 0. Default: model, as in R's glm."
    )
    {
        Group = OptionGroup.Analysis,
        Set = (options, given) => options with { Errors = given.OneOf<StandardErrors>() },
        Get = options => options.Errors,
        Check = CheckErrors,
    };

    public static readonly TrainingOption Reference = new(
        "reference",
        "COLUMN=VALUE,…",
        "The value of a text column that its others are measured against. Default: the first."
    )
    {
        Group = OptionGroup.Analysis,
        IsList = true,
        InMessages = OptionNames.References,
        Set = (options, given) =>
            options with
            {
                References = ReadPairs(given)
                    .GroupBy(pair => pair.Column)
                    .ToDictionary(column => column.Key, column => column.Last().Value),
            },
        Get = options => options.References,
    };

    public static readonly TrainingOption Levels = new(
        "levels",
        "COLUMN=VALUE,…",
        "With a formula, the order of a category's values. Those that are not listed come after them."
    )
    {
        Group = OptionGroup.Analysis,
        IsList = true,
        Set = (options, given) =>
            options with
            {
                Levels = ReadPairs(given)
                    .GroupBy(pair => pair.Column, pair => pair.Value)
                    .ToDictionary(column => column.Key, column => column.ToList()),
            },
        Get = options =>
            options.Levels.SelectMany(column => column.Value, (column, value) => $"{column.Key}={value}").ToList(),
    };

    public static readonly TrainingOption SiteEffects = new(
        "site-effects",
        null,
        "Give each site or file its own intercept."
    )
    {
        Group = OptionGroup.Analysis,
        InMessages = OptionNames.SiteEffects,
        Set = (options, given) => options with { SiteEffects = given.IsOn() },
        Get = options => options.SiteEffects,
    };

    public static readonly TrainingOption Folds = new(
        "folds",
        "K|sites",
        $"Cross-validate in K folds, or by leaving out each site. {OptionNames.Lambda} auto then goes by them."
    )
    {
        Group = OptionGroup.Analysis,
        Set = (options, given) =>
            given.Text == "sites" ? options with { FoldsBySite = true } : options with { Folds = given.Int32() },
        Get = options => options.FoldsBySite ? "sites" : options.Folds,
        Check = CheckFolds,
    };

    public static readonly TrainingOption Separation = new(
        "separation",
        "fail|limit",
        "If some rows are predicted perfectly, limit gives the finite coefficients. Default: limit with a formula."
    )
    {
        Group = OptionGroup.Analysis,
        Set = (options, given) => options with { Separation = given.OneOf<Separation>() },
        Get = options => options.Separation,
    };

    public static readonly TrainingOption Ties = new(
        "ties",
        "efron|breslow",
        "How Cox's model treats events at the same time. Default: efron, as in R."
    )
    {
        Group = OptionGroup.Problem,
        Set = (options, given) => options with { Ties = given.OneOf<Ties>() },
        Get = options => options.Ties,
    };

    public static readonly TrainingOption TermTests = new(
        "term-tests",
        null,
        "Test each whole term, as R's drop1 does."
    )
    {
        Group = OptionGroup.Analysis,
        Set = (options, given) => options with { TermTests = given.IsOn() },
        Get = options => options.TermTests,
        Check = options => RequireLikelihoodFit(options.TermTests, "term-tests", options),
    };

    public static readonly TrainingOption BySite = new(
        "by-site",
        null,
        "Also give each site's own estimates, and how much they differ."
    )
    {
        Group = OptionGroup.Analysis,
        Set = (options, given) => options with { BySite = given.IsOn() },
        Get = options => options.BySite,
        Check = options => RequireLikelihoodFit(options.BySite, "by-site", options),
    };

    private static void CheckFolds(TrainingOptions options)
    {
        Require(
            options.Folds is null or (>= 2 and <= MaxFolds),
            Invariant($"folds must be from 2 to {MaxFolds}, not {options.Folds}.")
        );
        Require(options.Folds is null || !options.FoldsBySite, "folds are either a number or the sites, not both.");
    }

    private static void RequireLikelihoodFit(bool isAsked, string name, TrainingOptions options)
    {
        Require(!isAsked || options.Lambda == 0, $"{name} needs a fit without a penalty; give {OptionNames.Lambda} 0.");
        Require(
            !isAsked || options.Loss.Family.IsLikelihood,
            $"{name} needs a likelihood, and the {options.Loss} loss has none."
        );
    }

    private static TrainingOptions SetClassWeights(TrainingOptions options, SettingValue given) =>
        given.List() is ["balanced"]
            ? options with
            {
                BalanceClasses = true,
            }
            : options with
            {
                ClassWeights = given.Map("balanced, or a list of LABEL=WEIGHT", label => (IsValid: true, label)),
            };

    /// <summary>
    /// A value may hold an equals sign, as in <c>age=&gt;=65</c>, so the first one ends the column's name.
    /// </summary>
    private static IEnumerable<(string Column, string Value)> ReadPairs(SettingValue given) =>
        given
            .List()
            .Select(item =>
                item.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } column, var value]
                    ? (column, value)
                    : throw given.Wrong("a list of COLUMN=VALUE", item)
            );

    private static void CheckLambda(TrainingOptions options)
    {
        Require(options.Lambda is null or >= 0, Invariant($"lambda must be 0 or above, not {options.Lambda}."));
        RequirePositive(options.Lambda == 0 ? null : options.Lambda, "lambda");
        bool[] setsLambda = [options.Lambda is not null, options.C is not null, options.ChooseLambda];
        Require(setsLambda.Count(sets => sets) <= 1, "lambda and C set the same thing; give one of them.");
    }

    private static void CheckL1Ratio(TrainingOptions options)
    {
        Require(options.L1Ratio is >= 0 and <= 1, Invariant($"l1-ratio must be from 0 to 1, not {options.L1Ratio}."));
        Require(options.L1Ratio == 0 || options.Lambda != 0, "l1-ratio has no effect when lambda is 0; leave one out.");
    }

    private static void CheckIntercept(TrainingOptions options)
    {
        Require(
            options.Intercept || options.InterceptKind == InterceptKind.Auto,
            "intercept and no-intercept contradict each other; give one of them."
        );
        Require(
            options.InterceptKind != InterceptKind.Free || options.Loss.Family.HasSecondOrder,
            $"a free intercept needs a loss with second-order formulas, which {options.Loss} does not provide; "
                + "leave the intercept penalized."
        );
    }

    private static void CheckClassWeights(TrainingOptions options)
    {
        var hasList = options.ClassWeights.Count > 0;
        var weightsClasses = hasList || options.BalanceClasses;
        Require(
            options.Loss.IsClassifier || !weightsClasses,
            $"class-weight needs classes, and the {options.Loss} loss has none; leave it out."
        );
        Require(!(hasList && options.BalanceClasses), "class-weight is either balanced or a list, not both.");
        Require(
            options.ClassWeights.Values.All(weight => weight is >= 0 and <= Limits.Magnitude),
            "a class weight must be a number from 0 up."
        );
    }

    private static void CheckErrors(TrainingOptions options)
    {
        Require(
            options.Errors == StandardErrors.Model || options.Loss.Family.HasSecondOrder,
            "a loss that provides no second-order formulas has no standard errors; leave out errors."
        );
        Require(
            options.Errors == StandardErrors.Model || options.Lambda == 0,
            $"a penalised fit has no standard errors; give {OptionNames.Lambda} 0, or leave out errors and clusters."
        );
    }
}
