using Dvr.Common;
using Dvr.Defaults;
using Dvr.Families;
using Dvr.Methods;
using Dvr.Methods.Baselines;
using Dvr.Text;
using static Dvr.Text.TextFormat;

namespace Dvr.Output;

/// <summary>Describes a run: what the model has found and how well it does, and then how it was trained.</summary>
/// <param name="Result">The run's result.</param>
/// <param name="Options">Its options.</param>
/// <param name="Test">The measures on the test files, if there are any.</param>
/// <param name="IsSimulating">Whether the user is trying out a network, so that simulated time is of interest.</param>
internal sealed record RunSummary(TrainingResult Result, TrainingOptions Options, Measures? Test, bool IsSimulating)
{
    public string Headline => $"Trained a {ModelSummary.Kind(Result.Model)} {ModelSummary.Size(Result.Model)}.";

    /// <summary>The headline, and at once a warning if the weights are old or are not the optimum.</summary>
    public Passage Opening => new(OpeningLines());

    public Passage Coefficients => Result.HasUsableModel ? CoefficientText.Of(Result.Model) : new();

    public Passage Sites => MeasureText.OfSites(Result.Sites, Result.MissingSites);

    public Passage[] Measures =>
        [
            MeasureText.Of("Tested on", Test, Result.Model),
            MeasureText.Of("Measured on its own", OfPenalisedCox, Result.Model),
            MeasureText.Of(
                Options.FoldsBySite
                    ? "Cross-validated by leaving out each site, on"
                    : Invariant($"Cross-validated in {Options.Folds} folds on"),
                Result.Validation,
                Result.Model
            ),
        ];

    public Passage LambdaPath
    {
        get
        {
            string[] header = ["λ", "validation loss", ""];
            var rows = Result.LambdaPath.Select(trial =>
                new[]
                {
                    Brief(trial.Lambda),
                    Digits(trial.ValidationLoss, 6),
                    trial.Lambda == Result.Lambda ? "(chosen)" : "",
                }
            );
            return Result.LambdaPath.Count == 0 ? new() : new([], [header, .. rows]);
        }
    }

    public Passage Training => new(TrainingLines());

    public IEnumerable<Passage> Passages =>
        [
            Opening,
            Coefficients,
            InferenceText.TermTests(Result),
            InferenceText.ProportionalHazards(Result),
            .. InferenceText.BySite(Result),
            Sites,
            .. Measures,
            LambdaPath,
            Training,
        ];

    /// <summary>Without a penalty, the concordance stands among the figures of the fit.</summary>
    private Measures? OfPenalisedCox =>
        Result.Model is { Family: CoxFamily, Statistics: null } ? Result.OfTrainingRows : null;

    private bool IsCluster => Result.BytesSent.Count > 0;

    private string NotConverged => $"Not converged: {FlagSpelling.Apply(Result.Reason)}.";

    private string Verdict =>
        Result switch
        {
            { Status: TrainingStatus.Converged } => $"Converged: the {ModelSummary.Proof(Result.Model)}",
            { Outcome.StopReason: StopReason.Separated } => NotConverged,
            _ => $"{NotConverged} The {ModelSummary.Proof(Result.Model)}",
        };

    private IEnumerable<string> OpeningLines()
    {
        yield return Headline;
        if (Result.IsReused)
        {
            yield return $"This {Result.ReuseNote}";
        }

        if (Result.Status != TrainingStatus.Converged)
        {
            yield return Verdict;
        }
    }

    private IEnumerable<string> TrainingLines()
    {
        if (Result.Status == TrainingStatus.Converged)
        {
            yield return Verdict;
        }

        yield return WhatItTook();
        if (Result.Outcome.Defaults.Reason is { Length: > 0 } reason)
        {
            yield return $"auto took {Result.Solver}, since {reason}.";
        }

        var constants = Result.Outcome.Fits[0].PlanConstants;
        if (constants.Find(constant => constant.Name == BaselineMethod.StepConstantName) is { } step)
        {
            yield return $"The step was {Brief(step.Value)}/L_b.";
        }

        if (IsCluster)
        {
            yield return Traffic();
        }
        else if (IsSimulating)
        {
            yield return SimulatedTime();
        }
    }

    private string WhatItTook()
    {
        var gossips = MethodCatalog.Find(Result.Solver).Gossips;
        var communication = gossips
            ? Count(Result.Rounds, "round")
            : Count(Result.Sums, Options.Mask ? "masked sum" : "sum");
        var work = $"{Count(Result.Passes, "pass", "passes")} and {communication}";
        var nodes = Count(Result.Nodes, IsCluster ? "site" : "node");
        var layout = $"{Options.Topology}, {KebabCase.Of(Options.Mode)}, {Result.Solver}";
        return $"It took {work} on {nodes} ({layout}) in {Duration(Result.Elapsed.TotalSeconds)}.";
    }

    private string Traffic()
    {
        var sites = Result.BytesSent.Select(site => $"{site.Key} {Brief(site.Value / 1e6)} MB");
        return Invariant($"With --tau {Result.Tau}, the sites sent: {string.Join(", ", sites)}.");
    }

    private string SimulatedTime()
    {
        var time = Brief(Result.SimulatedTime);
        var barrierTime = Brief(Result.BarrierTime);
        var withBarrier = barrierTime == time ? "" : $", or {barrierTime} with a barrier after every step";
        var units = $"If a row's gradient takes 1 and a round τ = {Brief(Result.Tau)}";
        return $"{units}, the simulated time is {time}{withBarrier}. "
            + $"With set-up, checks and sums it is {Brief(Result.TotalTime)}.";
    }
}
