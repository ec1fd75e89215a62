namespace Dvr.Comparing;

/// <summary>The runs of <c>compare</c>: one that certifies the optimum, then each method against it.</summary>
internal sealed class Comparison(Session session, Choices choices, Dataset[] data, TrainingOptions options)
{
    public const long DefaultPasses = 10_000, DefaultRounds = 40_000;

    /// <summary>How much closer than the methods' target the optimum must be known.</summary>
    private const double Margin = 1e-4;

    public TrainingResult FindOptimum()
    {
        Say("finding the optimum.");
        var usual = new TrainingOptions();
        var result = Train(options with
        {
            Method = usual.Method,
            Tolerance = Math.Max(1e-13, Margin * options.Tolerance),
            MaxPasses = usual.MaxPasses,
            MaxRounds = null,
            TimeLimit = null,
        });
        session.Cancellation.ThrowIfCancellationRequested();
        return result.Gap <= 0.1 * options.Tolerance * result.Objective
            ? result
            : throw new TrainingException($"the optimum could not be certified closely enough to compare methods, since {result.Reason}; raise --tolerance.");
    }

    /// <summary>Null if it was interrupted. Each seed gives every method the same split and graph.</summary>
    public Standing? Run(Entrant entrant, TrainingResult reference, int seeds)
    {
        var runs = new List<Run>();
        for (var seed = options.Seed; seed < options.Seed + seeds; seed++)
        {
            var result = Train(entrant.Options with
            {
                Seed = seed,
                Lambda = reference.Lambda,
                C = null,
                ChooseLambda = false,
                Tau = reference.Tau,
                KnownOptima = [.. reference.Outcome.Fits.Select(fit => fit.Best.Check.Objective)],
            });
            if (result.Status == TrainingStatus.Cancelled)
            {
                return null;
            }

            runs.Add(Comparing.Run.Of(seed, result, reference));
            Say(Invariant($"{entrant.Name}, seed {seed}: {runs[^1].Status} after {Words.Count(result.Passes, "pass", "passes")} ")
                + $"and {Words.Count(result.Rounds, "round")}, in {Words.Duration(result.Elapsed.TotalSeconds)}.");
        }

        return new(entrant.Name, runs);
    }

    private TrainingResult Train(TrainingOptions run) =>
        ProgressView.Show(session, choices, run, _ => { },
            progress => new Trainer(run, session.System.GetAwaiter().GetResult()).TrainAsync(data, progress, session.Cancellation));

    private void Say(string text)
    {
        if (!choices.Flag(Keys.Quiet))
        {
            session.Warn(text);
        }
    }
}
