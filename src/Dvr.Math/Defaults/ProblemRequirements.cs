using Dvr.Common;

namespace Dvr.Defaults;

/// <summary>Says which methods can solve the problem that some options describe.</summary>
internal static class ProblemRequirements
{
    public static Abilities Of(TrainingOptions options)
    {
        var all = Abilities.None;
        foreach (var need in List(options))
        {
            all |= need.Ability;
        }

        return all;
    }

    /// <summary>Refuses a problem that the chosen method cannot solve, and names one that can.</summary>
    public static void RequireMet(TrainingOptions options)
    {
        if (options.IsMixed)
        {
            RequireMixedModel(options);
        }

        var chosen = options.Method == MethodCatalog.Auto ? null : MethodCatalog.Find(options.Method);
        var needs = Of(options);
        var able = MethodCatalog.All.FirstOrDefault(method => method.Can(needs));
        if (chosen?.Can(needs) ?? able is not null)
        {
            return;
        }

        if (options.Mask)
        {
            RequireMasks(options, chosen, able);
        }

        var blamed = chosen ?? MethodCatalog.DvrAuto;
        if (blamed.Can(needs & ~Abilities.EdgeAsync))
        {
            throw new InputException(
                $"the method {blamed.Name} has no edge-asynchronous form; use {OptionNames.SyncMode}."
            );
        }

        var unmet = List(options).First(need => !blamed.Can(need.Ability)).Description;
        throw new InputException($"the method {blamed.Name} cannot fit a model with {unmet}; {Remedy(able, needs)}.");
    }

    private static void RequireMixedModel(TrainingOptions options)
    {
        Loss[] losses = [Loss.Squared, Loss.Logistic, Loss.Trials, Loss.Poisson];
        var fault = options switch
        {
            _ when !losses.Contains(options.Loss) =>
                $"needs the squared, logistic or poisson loss, and not {options.Loss}",
            { Lambda: not 0 } => $"takes no penalty; leave out {OptionNames.Lambda}",
            { Errors: StandardErrors.Robust } => "has no robust errors; leave out errors",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InputException($"a model with a random intercept {fault}.");
        }
    }

    private static void RequireMasks(TrainingOptions options, MethodEntry? chosen, MethodEntry? able)
    {
        const string Reason = $"gossip shows each site's vector to its neighbours, which would undo {OptionNames.Mask}";
        if (options.Mode == TrainingMode.EdgeAsync)
        {
            throw new InputException($"{Reason}; use {OptionNames.SyncMode}.");
        }

        if (able is null)
        {
            var needs = List(options).Where(need => need.Ability != Abilities.Masks).Select(need => need.Description);
            throw new InputException(
                $"no method that {OptionNames.Mask} allows can fit a model with {string.Join(" and ", needs)}."
            );
        }

        if (chosen!.Gossips)
        {
            throw new InputException($"the method {chosen.Name} gossips, and {Reason}; use the method {able.Name}.");
        }
    }

    private static string Remedy(MethodEntry? able, Abilities needs)
    {
        if (able is not null)
        {
            return $"use the method {able.Name}";
        }

        return MethodCatalog.Newton.Can(needs & ~Abilities.EdgeAsync)
            ? $"use the method newton, with {OptionNames.SyncMode}"
            : "only newton can, and it needs a loss with second-order formulas, "
                + $"so give {OptionNames.Lambda} a number above 0";
    }

    private static List<RequiredAbility> List(TrainingOptions options)
    {
        var loss = options.Loss;
        List<RequiredAbility> needs =
        [
            new(options.CouplesRows, Abilities.CoupledRows, options.IsMixed ? "a random intercept" : "risk sets"),
            new(options.Lambda == 0, Abilities.NoPenalty, "no penalty"),
            new(loss.Family.FitsClassesTogether, Abilities.Multinomial, $"the {loss} loss"),
            new(
                !loss.Family.CouplesRows && !double.IsFinite(loss.Family.Formulas.CurvatureBound),
                Abilities.UnboundedCurvature,
                $"the {loss} loss"
            ),
            new(!loss.Family.HasSecondOrder, Abilities.FirstOrderLoss, "a loss that provides no second-order formulas"),
            new(options.L1Ratio > 0, Abilities.L1Penalty, "an L1 penalty"),
            new(
                options is { Intercept: true, InterceptKind: InterceptKind.Free },
                Abilities.FreeIntercept,
                "a free intercept"
            ),
            new(options.Mode == TrainingMode.EdgeAsync, Abilities.EdgeAsync, "edge-asynchronous steps"),
            new(options.Mask, Abilities.Masks, "masked sums"),
        ];
        return needs.FindAll(need => need.Applies);
    }

    private sealed record RequiredAbility(bool Applies, Abilities Ability, string Description);
}
