using Dvr.Methods;

namespace Dvr.Comparing;

/// <summary>One method's run with one seed.</summary>
/// <param name="Seed">The seed.</param>
/// <param name="Status">Converged, out of budget, or diverged.</param>
/// <param name="Cost">What it took.</param>
/// <param name="Error">(P − P*)/P at its best point.</param>
/// <param name="Trace">Its checks, each with P − P*. Several classes follow one another.</param>
/// <param name="Constants">What it planned with.</param>
internal sealed record Run(long Seed, string Status, Cost Cost, double Error, List<(Check Check, double Error)> Trace, List<Constant> Constants)
{
    public const string Converged = "converged", OutOfBudget = "out of budget", Diverged = "diverged";

    public static Run Of(long seed, TrainingResult result, TrainingResult reference)
    {
        var (trace, before) = (new List<(Check, double)>(), Cost.None);
        foreach (var (fit, optimum) in result.Outcome.Fits.Zip(reference.Outcome.Fits))
        {
            trace.AddRange(fit.Trace.Select(check => (check with { Cost = before + check.Cost }, check.Objective - optimum.Best.Check.Objective)));
            before += fit.Cost;
        }

        var status = result.Status == TrainingStatus.Converged ? Converged : result.Status == TrainingStatus.Failed ? Diverged : OutOfBudget;
        return new(seed, status, result.Outcome.Cost, (result.Objective - reference.Objective) / result.Objective, trace, result.Outcome.Fits[0].Constants);
    }
}

/// <summary>How one method did over the seeds.</summary>
internal sealed record Standing(string Method, List<Run> Runs)
{
    /// <summary>The median run by simulated time, with those that did not converge last. Tables and plots show this one.</summary>
    public Run Median => Runs.OrderBy(run => run.Status != Run.Converged).ThenBy(run => run.Cost.Time).ElementAt(Runs.Count / 2);

    public static List<string[]> Table(List<Standing> standings)
    {
        var fastest = standings.Select(standing => standing.Median).Where(run => run.Status == Run.Converged).Min(run => (double?)run.Cost.Time);
        return
        [
            ["method", "outcome", "passes", "rounds", "simulated time", "with a barrier", "against the best", "relative error"],
            .. standings.Select(standing => (standing, run: standing.Median)).Select(row => (string[])
            [
                row.standing.Method,
                row.run.Status + (row.standing.Runs.Count > 1
                    ? Invariant($" ({row.standing.Runs.Count(other => other.Status == row.run.Status)} of {row.standing.Runs.Count})")
                    : ""),
                Invariant($"{row.run.Cost.Passes:#,0.#}"),
                Invariant($"{row.run.Cost.Rounds:N0}"),
                Invariant($"{row.run.Cost.Time:0.00e0}"),
                Invariant($"{row.run.Cost.BarrierTime:0.00e0}"),
                fastest is null || row.run.Status == Run.Diverged
                    ? ""
                    : Invariant($"{(row.run.Status == Run.Converged ? "" : "over ")}{row.run.Cost.Time / fastest:N1}×"),
                Invariant($"{row.run.Error:0.0e0}"),
            ]),
        ];
    }
}
