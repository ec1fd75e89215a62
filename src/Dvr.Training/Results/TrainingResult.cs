using Dvr.Common;
using Dvr.Graphs;
using Dvr.Methods;
using Dvr.Models;
using Dvr.Results;

namespace Dvr;

/// <summary>How a run ended.</summary>
public enum TrainingStatus
{
    /// <summary>The model is proven to be within the tolerance of the optimum. With a random intercept there is no
    /// proof, and the gradient has vanished.</summary>
    Converged,

    /// <summary>A limit on passes, rounds or time stopped it, or rounding let it get no closer.</summary>
    Limit,

    /// <summary>It was cancelled.</summary>
    Cancelled,

    /// <summary>
    /// The method diverged, the problem has no optimum because of separation, or a site was lost and the cluster was
    /// set to stop.
    /// </summary>
    Failed,
}

/// <summary>
/// The model that a run ended with, the proof of how good it is, and the cost. With more than two classes, figures are
/// sums over them.
/// </summary>
public sealed class TrainingResult
{
    private readonly string[] _warnings;

    internal TrainingResult(
        RunOutcome outcome,
        TrainingOptions options,
        IReadOnlyList<Dataset> data,
        Graph graph,
        TimeSpan elapsed,
        string? interruption = null,
        IReadOnlyList<string>? missingSites = null
    )
    {
        Outcome = outcome;
        Graph = graph;
        MissingSites = missingSites ?? [];
        Elapsed = elapsed;
        Test = outcome.Results.Find<Measures>(RunOutcome.TestKey);
        Validation = outcome.Results.Find<Measures>(RunOutcome.ValidationKey);
        Solver = outcome.Defaults.Method;
        var ownFindings = data.SelectMany(own => own.Guard.Findings).Select(finding => finding.Text).Distinct();
        _warnings = [.. outcome.Schema.Warnings, .. FitFindings.Warnings(outcome, options), .. ownFindings];
        (Status, Reason) = outcome.StopReason switch
        {
            StopReason.Converged => (TrainingStatus.Converged, "it converged"),
            StopReason.RoundingLimit when options.IsMixed => (
                TrainingStatus.Limit,
                "it found no maximum, as when the label hardly varies within the groups"
            ),
            StopReason.RoundingLimit => (TrainingStatus.Limit, FitFindings.RoundingLimit(Gap, Objective)),
            StopReason.PassLimit => (TrainingStatus.Limit, "it reached max-passes"),
            StopReason.RoundLimit => (TrainingStatus.Limit, "it reached max-rounds"),
            StopReason.TimeLimit => (TrainingStatus.Limit, "it reached time-limit"),
            StopReason.Cancelled => (TrainingStatus.Cancelled, interruption ?? "it was cancelled"),
            StopReason.Diverged => (TrainingStatus.Failed, $"the method {Solver} diverged"),
            StopReason.Separated => (TrainingStatus.Failed, FitFindings.Separation(outcome)),
            _ => (TrainingStatus.Failed, interruption ?? "it was interrupted"),
        };

        var training = new TrainingSummary(KebabCase.Of(Status), Lambda, Objective, Gap, Rows)
        {
            L1Ratio = options.L1Ratio,
            HasFreeIntercept = outcome.Defaults.HasFreeIntercept,
            Sites = Sites,
            MissingSites = MissingSites,
        };
        var builder = new ModelBuilder(outcome.Schema, options, data.Count > 0 ? data[0] : null);
        var weights = outcome.Fits.Select(fit => fit.Best.Weights);
        Model = builder.Build(weights, builder.WithOrigin(training, graph), outcome.Statistics);
    }

    /// <summary>How the run ended.</summary>
    public TrainingStatus Status { get; }

    /// <summary>Why it ended, as a clause.</summary>
    public string Reason { get; }

    /// <summary>Exactly the weights that were checked. Unless the run converged, they are the best so far.</summary>
    public Model Model { get; }

    /// <summary>The objective of those weights.</summary>
    public double Objective => Outcome.Fits.Sum(fit => fit.Best.Check.Objective);

    /// <summary>
    /// A proven upper bound on the objective minus its optimum. With a random intercept it is infinite.
    /// </summary>
    public double Gap => Outcome.Fits.Sum(fit => fit.Best.Check.Gap);

    /// <summary>
    /// Row gradients at the fullest node, divided by its rows. Set-up and certificates are not counted.
    /// </summary>
    public double Passes => Outcome.Cost.Passes;

    /// <summary>Rounds of communication between neighbours.</summary>
    public long Rounds => Outcome.Cost.Rounds;

    /// <summary>Sums over all nodes, without those of the set-up.</summary>
    public long Sums => Outcome.Cost.Sums;

    /// <summary>The method that ran. It tells what <c>auto</c> has chosen.</summary>
    public string Solver { get; }

    /// <summary>The simulated time, in row gradients, when nodes wait for their neighbours only.</summary>
    public double SimulatedTime => Outcome.Cost.Time;

    /// <summary>The simulated time if all nodes had waited for each other after every step.</summary>
    public double BarrierTime => Outcome.Cost.BarrierTime;

    /// <summary>The simulated time with set-up, checks and sums over all nodes.</summary>
    public double TotalTime => Outcome.Cost.TotalTime;

    /// <summary>The numbers that the busiest node has sent, once the features were agreed.</summary>
    public double NumbersSent => Outcome.Cost.NumbersSent;

    /// <summary>The real time.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>The rows trained on, over all nodes.</summary>
    public long Rows => Outcome.Problem.Rows;

    /// <summary>The nodes that took part.</summary>
    public int Nodes => Graph.NodeCount;

    /// <summary>λ.</summary>
    public double Lambda => Outcome.Problem.Lambda;

    /// <summary>τ, the cost of a round in row gradients.</summary>
    public double Tau => Outcome.Problem.Tau;

    /// <summary>The values of λ that were tried, if it was chosen.</summary>
    public IReadOnlyList<LambdaTrial> LambdaPath => Outcome.LambdaTrials.AsReadOnly();

    /// <summary>
    /// What was skipped, assumed or found odd in the data of all nodes. Read these before you trust the model. The last
    /// are about what this process has withheld, and no other site has them.
    /// </summary>
    public IReadOnlyList<string> Warnings => IsReused ? [$"the {ReuseNote}", .. _warnings] : [.. _warnings];

    /// <summary>The sites that a cluster went on without. Their rows are not in the model.</summary>
    public IReadOnlyList<string> MissingSites { get; }

    /// <summary>
    /// Whether a site has given the stored result of an earlier run, because other sites did not come. It cannot know
    /// whether their data has changed since.
    /// </summary>
    public bool IsReused { get; internal init; }

    /// <summary>The Unix time at which a reused result was first stored, if that is known.</summary>
    internal long? FinishedAt { get; init; }

    /// <summary>What a user must know about a reused result. It follows "the".</summary>
    internal string ReuseNote =>
        "result is reused from an earlier run, "
        + (
            FinishedAt is { } time
                ? Invariant($"which ended on {DateTimeOffset.FromUnixTimeSeconds(time):yyyy-MM-dd 'at' HH:mm} UTC")
                : "of no recorded date"
        )
        + ": not all sites came, and their data may have changed since.";

    /// <summary>
    /// The rows that each site or data set has given, and has left out. A masked run lists them only with site effects.
    /// </summary>
    public IReadOnlyList<SiteRows> Sites => Outcome.Census.Sites;

    /// <summary>The measures on the test files of all sites that have one, if the run ended in good order.</summary>
    public Measures? Test { get; }

    /// <summary>
    /// With <see cref="TrainingOptions.Folds"/>, the measures of each row's prediction by a model trained without it.
    /// </summary>
    public Measures? Validation { get; }

    /// <summary>
    /// With <see cref="TrainingOptions.TermTests"/>, the test of each term that no interaction holds.
    /// </summary>
    public IReadOnlyList<TermTest> TermTests =>
        Outcome.Results.Find<TermTestList>(RunOutcome.TermTestsKey)?.Tests.AsReadOnly() ?? [];

    /// <summary>
    /// In Cox's model without a penalty, the test of whether each term's effect changes with time. The last is of all
    /// terms, and is called <c>(global)</c>.
    /// </summary>
    public IReadOnlyList<TermTest> ProportionalHazards =>
        Outcome.Results.Find<TermTestList>(RunOutcome.ProportionalHazardsKey)?.Tests.AsReadOnly() ?? [];

    /// <summary>With <see cref="TrainingOptions.BySite"/>, each site's own finite coefficients.</summary>
    public IReadOnlyList<SiteEstimate> BySite =>
        Outcome.Results.Find<SiteEstimateList>(RunOutcome.BySiteKey)?.Estimates.AsReadOnly() ?? [];

    /// <summary>How those differ, for each coefficient that two sites or more have.</summary>
    public IReadOnlyList<Heterogeneity> Heterogeneity =>
        field ??= [
            .. BySite
                .GroupBy(own => own.Term)
                .Where(sites => sites.Count() > 1)
                .Select(sites => new Heterogeneity([.. sites])),
        ];

    /// <summary>The measures on the training rows, if the run has taken them.</summary>
    internal Measures? OfTrainingRows => Outcome.Results.Find<Measures>(RunOutcome.TrainingKey);

    /// <summary>This process's own measures on its test file, with their notes, if the run has taken them.</summary>
    internal Measures? OwnTest { get; init; }

    /// <summary>
    /// The bytes that each site of a cluster has sent since its process started, with those of TLS and heartbeats.
    /// </summary>
    public IReadOnlyDictionary<string, long> BytesSent { get; internal init; } = new Dictionary<string, long>();

    /// <summary>The weights of a run that diverged, or has no optimum, mean nothing.</summary>
    internal bool HasUsableModel => Outcome.StopReason is not (StopReason.Diverged or StopReason.Separated);

    internal RunOutcome Outcome { get; }

    internal Graph Graph { get; }
}
