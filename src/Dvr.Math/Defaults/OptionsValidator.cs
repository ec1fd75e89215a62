using Dvr.Common;

namespace Dvr.Defaults;

/// <summary>Refuses training options that make no sense, whatever the data.</summary>
internal static class OptionsValidator
{
    private const int MaxFolds = 1000;

    public static void Validate(this TrainingOptions options)
    {
        Require(options.Lambda is null or >= 0, Invariant($"lambda must be 0 or above, not {options.Lambda}."));
        RequirePositive(options.Lambda == 0 ? null : options.Lambda, "lambda");
        RequirePositive(options.C, "C");
        RequirePositive(options.Tolerance, "tolerance");
        RequirePositive(options.MaxPasses, "max-passes");
        RequirePositive(options.MaxRounds, "max-rounds");
        RequirePositive(options.MinCount, "min-count");
        RequirePositive(options.MinRows, "min-rows");
        RequirePositive(options.TimeLimit?.TotalSeconds, "time-limit");
        Require(options.Tau is null or (>= 0 and <= 1e15), "tau must be a number from 0 up.");
        Require(options.CheckpointInterval >= TimeSpan.Zero, "checkpoint-interval cannot be negative.");
        Require(
            options.Nodes is null or (>= 1 and <= Limits.Nodes),
            Invariant($"nodes must be from 1 to {Limits.Nodes}, not {options.Nodes}.")
        );

        bool[] setsLambda = [options.Lambda is not null, options.C is not null, options.ChooseLambda];
        Require(setsLambda.Count(sets => sets) <= 1, "lambda and C set the same thing; give one of them.");
        ValidateClassWeights(options);

        ValidatePenalty(options);
        Require(
            options.Folds is null or (>= 2 and <= MaxFolds),
            Invariant($"folds must be from 2 to {MaxFolds}, not {options.Folds}.")
        );
        Require(
            options.Errors == StandardErrors.Model || options.Loss.Family.HasSecondOrder,
            "a loss that provides no second-order formulas has no standard errors; leave out errors."
        );
        Require(
            options.Errors == StandardErrors.Model || options.Lambda == 0,
            $"a penalised fit has no standard errors; give {OptionNames.Lambda} 0, or leave out errors."
        );
        ProblemRequirements.RequireMet(options);
    }

    private static void ValidatePenalty(TrainingOptions options)
    {
        Require(options.L1Ratio is >= 0 and <= 1, Invariant($"l1-ratio must be from 0 to 1, not {options.L1Ratio}."));
        Require(options.L1Ratio == 0 || options.Lambda != 0, "l1-ratio has no effect when lambda is 0; leave one out.");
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

    private static void ValidateClassWeights(TrainingOptions options)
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

    private static void RequirePositive(double? value, string name)
    {
        Require(value is null or > 0, Invariant($"{name} must be above 0, not {value}."));
        Require(
            value is null or (>= 1e-100 and <= 1e100),
            Invariant($"{name} must be from 1e-100 to 1e100, not {value}.")
        );
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InputException(otherwise);
        }
    }
}
