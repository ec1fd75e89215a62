namespace Dvr.Comparing;

/// <summary>How one method did in a comparison, over all seeds.</summary>
internal sealed record MethodResult(string Method, List<MethodRun> Runs)
{
    /// <summary>
    /// The median run by total time, where runs that did not converge rank last, by their error. Tables and plots
    /// show it.
    /// </summary>
    public MethodRun Median =>
        Runs.OrderBy(run => !run.HasConverged)
            .ThenBy(run =>
                run.HasConverged ? run.Cost.TotalTime
                : run.HasDiverged ? double.PositiveInfinity
                : run.Error
            )
            .ElementAt(Runs.Count / 2);

    /// <summary>A header, and a row for each method.</summary>
    public static List<string[]> Table(List<MethodResult> methods)
    {
        var converged = methods.Select(method => method.Median).Where(run => run.HasConverged);
        var bestTime = converged.Min(run => (double?)run.Cost.TotalTime);
        string[] header =
        [
            "method",
            "outcome",
            "passes",
            "rounds",
            "simulated time",
            "with a barrier",
            "total time",
            "against the best",
            "numbers sent",
            "relative error",
        ];
        return [header, .. methods.Select(method => method.TableRow(bestTime))];
    }

    private static string AgainstBest(MethodRun run, double? bestTime)
    {
        if (bestTime is null || run.HasDiverged)
        {
            return "";
        }

        var ratio = Invariant($"{run.Cost.TotalTime / bestTime:N1}×");
        return run.HasConverged ? ratio : $"over {ratio}";
    }

    private string[] TableRow(double? bestTime)
    {
        var run = Median;
        var runsAlike = Runs.Count(other => other.Status == run.Status);
        return
        [
            Method,
            Runs.Count > 1 ? Invariant($"{run.Status} ({runsAlike} of {Runs.Count})") : run.Status,
            Invariant($"{run.Cost.Passes:#,0.#}"),
            Invariant($"{run.Cost.Rounds:N0}"),
            Invariant($"{run.Cost.Time:0.00e0}"),
            Invariant($"{run.Cost.BarrierTime:0.00e0}"),
            Invariant($"{run.Cost.TotalTime:0.00e0}"),
            AgainstBest(run, bestTime),
            Invariant($"{run.Cost.NumbersSent:0.0e0}"),
            Invariant($"{run.Error:0.0e0}"),
        ];
    }
}
