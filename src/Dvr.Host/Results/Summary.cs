namespace Dvr.Results;

/// <summary>A run in words: what was trained, how close to the optimum it is proven to be, and what it cost.</summary>
internal static class Summary
{
    public static IEnumerable<string> Lines(TrainingResult result, TrainingOptions options, Measures? test)
    {
        var (model, cluster) = (result.Model, result.BytesSent.Count > 0);
        var task = model.Classes.Count switch
        {
            0 => $"regression model with the {options.Loss} loss",
            2 => $"{options.Loss} classifier of {model.Classes[1]} against {model.Classes[0]}",
            _ => $"{options.Loss} classifier of {model.Classes.Count} classes",
        };
        yield return $"Trained a {task} on {Words.Count(result.Rows, "row")} "
            + $"and {Words.Count(model.Schema.Features.Count, "feature")}, with λ = {Words.Brief(result.Lambda)}.";
        if (result.MissingSites.Count > 0)
        {
            yield return $"The run went on without {string.Join(", ", result.MissingSites)}, whose rows are not in the model.";
        }

        foreach (var trial in result.LambdaPath)
        {
            yield return Invariant(
                $"  λ = {Words.Brief(trial.Lambda),-6} validation loss {trial.ValidationLoss:G6}{(trial.Lambda == result.Lambda ? "  (chosen)" : "")}");
        }

        var proof = double.IsFinite(result.Gap)
            ? Invariant($"objective {result.Objective:G9} is proven to be within {Words.Brief(result.Gap)} of the optimum")
                + (result.Objective > 0 ? $" ({Words.Brief(result.Gap / result.Objective)} of its size)." : ".")
            : "distance from the optimum is not known.";
        yield return result.Status == TrainingStatus.Converged ? $"Converged: the {proof}" : $"Not converged: {result.Reason}. The {proof}";
        yield return $"It took {Words.Count(result.Passes, "pass", "passes")} and {Words.Count(result.Rounds, "round")} "
            + $"on {Words.Count(result.Nodes, cluster ? "site" : "node")} "
            + $"({options.Topology}, {Spelling.Of(options.Mode)}, {options.Method}) in {Words.Duration(result.Elapsed.TotalSeconds)}.";
        if (result.Outcome.Fits[0].Constants.Find(constant => constant.Name.StartsWith("step", StringComparison.Ordinal)) is { } step)
        {
            yield return $"The step was {Words.Brief(step.Value)}/L_b.";
        }

        var (time, barrierTime, tau) = (Words.Brief(result.SimulatedTime), Words.Brief(result.BarrierTime), Words.Brief(result.Tau));
        yield return cluster
            ? Invariant($"With --tau {result.Tau}, the sites sent: ")
                + $"{string.Join(", ", result.BytesSent.Select(site => $"{site.Key} {Words.Brief(site.Value / 1e6)} MB"))}."
            : $"If a row's gradient takes 1 and a round τ = {tau}, the simulated time is {time}"
                + (barrierTime == time ? "." : $", or {barrierTime} with a barrier after every step.");
        if (test is not null)
        {
            yield return $"Tested on {Describe(test)}.";
        }
    }

    public static string Describe(Measures measures)
    {
        (string Name, double? Value)[] all = [("log loss", measures.LogLoss), ("AUC", measures.Auc), ("RMSE", measures.Rmse), ("R²", measures.R2)];
        var figures = all.Where(figure => figure.Value is not null).Select(figure => Invariant($"{figure.Name} {figure.Value:G4}")).ToList();
        if (measures.Accuracy is { } accuracy)
        {
            figures.Insert(0, Invariant($"accuracy {100 * accuracy:F2}%"));
        }

        return Words.Count(measures.Rows, "row") + (figures.Count == 0 ? "" : ": " + string.Join(", ", figures));
    }
}
