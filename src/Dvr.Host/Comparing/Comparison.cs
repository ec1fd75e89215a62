using Dvr.Defaults;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Comparing;

/// <summary>
/// Does the runs of <c>compare</c>: first one that certifies the optimum, then each method against that.
/// </summary>
internal sealed class Comparison(Invocation invocation, Dataset[] data, TrainingOptions options, bool isQuiet)
{
    public const long DefaultPasses = 10_000;
    public const long DefaultRounds = 40_000;

    /// <summary>The optimum is sought to this fraction of the methods' tolerance.</summary>
    private const double ReferenceAccuracy = 1e-4;

    public FinishedRuns? Finished { get; init; }

    public TrainingResult FindOptimum()
    {
        Announce("finding the optimum.");
        var defaults = new TrainingOptions();
        var tolerance = Math.Max(1e-13, ReferenceAccuracy * options.Tolerance);
        var result = Train(
            options with
            {
                Method = defaults.Method,
                Tolerance = tolerance,
                MaxPasses = defaults.MaxPasses,
                MaxRounds = null,
                TimeLimit = null,
            }
        );
        invocation.Cancellation.ThrowIfCancellationRequested();

        var isCloseEnough = result.Gap <= 0.1 * options.Tolerance * result.Objective;
        if (!isCloseEnough)
        {
            throw new TrainingException(
                "the optimum could not be certified closely enough to compare methods, "
                    + $"since {result.Reason}; raise --tolerance."
            );
        }

        return result;
    }

    /// <summary>
    /// Returns null if the user interrupts it. A seed gives every method the same split and the same graph.
    /// </summary>
    public MethodResult? Run(MethodVariant variant, TrainingResult reference, int seeds)
    {
        var sameProblem = variant.Options with
        {
            Lambda = reference.Lambda,
            C = null,
            ChooseLambda = false,
            Tau = reference.Tau,
            KnownOptima = [.. reference.Outcome.Fits.Select(fit => fit.Best.Check.Objective)],
        };
        var runs = new List<MethodRun>();
        for (var seed = options.Seed; seed < options.Seed + seeds; seed++)
        {
            var seeded = sameProblem with { Seed = seed };
            var run = Finished is null ? RunOnce() : Finished.GetOrRun(seeded, RunOnce);
            if (run is null)
            {
                return null;
            }

            runs.Add(run);

            MethodRun? RunOnce() => RunSeed(variant.Name, seeded, reference);
        }

        return new(variant.Name, runs);
    }

    private MethodRun? RunSeed(string name, TrainingOptions seeded, TrainingResult reference)
    {
        var result = Train(seeded);
        if (result.Status == TrainingStatus.Cancelled)
        {
            return null;
        }

        var run = MethodRun.Of(seeded.Seed, result, reference);
        var passes = TextFormat.Count(result.Passes, "pass", "passes");
        var rounds = TextFormat.Count(result.Rounds, "round");
        var duration = TextFormat.Duration(result.Elapsed.TotalSeconds);
        var label = seeded.Method == MethodCatalog.Auto ? $"{name} ({result.Solver})" : name;
        Announce(Invariant($"{label}, seed {seeded.Seed}: {run.Status} after {passes} and {rounds}, in {duration}."));
        return run;
    }

    private TrainingResult Train(TrainingOptions run)
    {
        var trainer = invocation.CreateLocalTrainer(run);
        var view = new ProgressView(invocation, run.Tolerance, onSchema: _ => { });
        return view.Show(progress => trainer.TrainAsync(data, progress, invocation.Cancellation), isQuiet);
    }

    private void Announce(string text)
    {
        if (!isQuiet)
        {
            invocation.Warn(text);
        }
    }
}

/// <summary>Everything that a comparison has found so far.</summary>
/// <param name="Command">The command that started it.</param>
/// <param name="Files">The data files.</param>
/// <param name="Options">The options that all methods share.</param>
/// <param name="Reference">The run that found the optimum.</param>
/// <param name="Methods">The methods that have finished.</param>
internal sealed record ComparisonResults(
    string Command,
    string[] Files,
    TrainingOptions Options,
    TrainingResult Reference,
    List<MethodResult> Methods
);
