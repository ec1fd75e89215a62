using Dvr.Common;
using Dvr.Losses;
using Dvr.Methods.Baselines;
using Dvr.Solving;
using Dvr.Text;
using static Dvr.Text.TextFormat;

namespace Dvr.Output;

/// <summary>Describes a run in sentences: what was trained, how close to the optimum it is, and what it cost.</summary>
internal static class RunSummary
{
    public static IEnumerable<string> Lines(TrainingResult result, TrainingOptions options, Measures? test)
    {
        yield return WhatWasTrained(result, options);
        if (result.MissingSites.Count > 0)
        {
            var missing = string.Join(", ", result.MissingSites);
            yield return $"The run went on without {missing}, whose rows are not in the model.";
        }

        foreach (var trial in result.LambdaPath)
        {
            var mark = trial.Lambda == result.Lambda ? "  (chosen)" : "";
            yield return Invariant($"  λ = {Brief(trial.Lambda), -6} validation loss {trial.ValidationLoss:G6}{mark}");
        }

        yield return result switch
        {
            { Status: TrainingStatus.Converged } => $"Converged: the {Proof(result)}",
            { Outcome.StopReason: StopReason.Separated } => $"Not converged: {FlagSpelling.Apply(result.Reason)}.",
            _ => $"Not converged: {result.Reason}. The {Proof(result)}",
        };

        var isCluster = result.BytesSent.Count > 0;
        yield return WhatItTook(result, options, isCluster);
        var constants = result.Outcome.Fits[0].PlanConstants;
        if (constants.Find(constant => constant.Name == BaselineMethod.StepConstantName) is { } step)
        {
            yield return $"The step was {Brief(step.Value)}/L_b.";
        }

        yield return isCluster ? Traffic(result) : SimulatedTime(result);
        if (test is not null)
        {
            yield return $"Tested on {Describe(test, result.Model)}.";
        }
    }

    public static string Describe(Measures measures, Model model)
    {
        var figures = new List<string>();
        if (measures.Accuracy is { } accuracy)
        {
            figures.Add(Invariant($"accuracy {100 * accuracy:F2}%"));
        }

        AddIfKnown("log loss", measures.LogLoss);
        AddIfKnown("AUC", measures.Auc);
        AddIfKnown("mean deviance", model.Link == Link.Log ? measures.Deviance : null);
        AddIfKnown("RMSE", measures.Rmse);
        AddIfKnown("R²", measures.R2);
        var rows = Count(measures.Rows, "row");
        return figures.Count == 0 ? rows : $"{rows}: {string.Join(", ", figures)}";

        void AddIfKnown(string name, double? value)
        {
            if (value is not null)
            {
                figures.Add(Invariant($"{name} {value:G4}"));
            }
        }
    }

    private static string WhatWasTrained(TrainingResult result, TrainingOptions options)
    {
        var model = result.Model.Classes switch
        {
            [] => $"regression model with the {options.Loss} loss",
            [var negative, var positive] => $"{options.Loss} classifier of {positive} against {negative}",
            var classes => $"{options.Loss} classifier of {classes.Count} classes",
        };
        var features = Count(result.Model.Schema.Features.Count, "feature");
        return $"Trained a {model} on {Count(result.Rows, "row")} and {features}, with {Penalty(result)}.";
    }

    private static string Penalty(TrainingResult result)
    {
        if (result.Lambda == 0)
        {
            return "no penalty";
        }

        var ratio = result.Model.Training!.L1Ratio;
        var nonZero = Count(result.Model.NonZeroCount, "weight");
        var ofL1 = ratio > 0 ? $" and an L1 ratio of {Brief(ratio)}, which leaves {nonZero} other than 0" : "";
        return $"λ = {Brief(result.Lambda)}{ofL1}";
    }

    private static string Proof(TrainingResult result)
    {
        if (!double.IsFinite(result.Gap))
        {
            return "distance from the optimum is not known.";
        }

        var objective = Invariant($"objective {result.Objective:G9}");
        var relative = result.Objective > 0 ? $" ({Brief(result.Gap / result.Objective)} of its size)" : "";
        return $"{objective} is proven to be within {Brief(result.Gap)} of the optimum{relative}.";
    }

    private static string WhatItTook(TrainingResult result, TrainingOptions options, bool isCluster)
    {
        var isNewton = result.Solver == MethodCatalog.Newton.Name;
        var communication = isNewton ? Count(result.Sums, "sum") : Count(result.Rounds, "round");
        var work = $"{Count(result.Passes, "pass", "passes")} and {communication}";
        var nodes = Count(result.Nodes, isCluster ? "site" : "node");
        var layout = $"{options.Topology}, {KebabCase.Of(options.Mode)}, {result.Solver}";
        return $"It took {work} on {nodes} ({layout}) in {Duration(result.Elapsed.TotalSeconds)}.";
    }

    private static string Traffic(TrainingResult result)
    {
        var sites = result.BytesSent.Select(site => $"{site.Key} {Brief(site.Value / 1e6)} MB");
        return Invariant($"With --tau {result.Tau}, the sites sent: {string.Join(", ", sites)}.");
    }

    private static string SimulatedTime(TrainingResult result)
    {
        var time = Brief(result.SimulatedTime);
        var barrierTime = Brief(result.BarrierTime);
        var withBarrier = barrierTime == time ? "" : $", or {barrierTime} with a barrier after every step";
        var units = $"If a row's gradient takes 1 and a round τ = {Brief(result.Tau)}";
        return $"{units}, the simulated time is {time}{withBarrier}.";
    }
}
