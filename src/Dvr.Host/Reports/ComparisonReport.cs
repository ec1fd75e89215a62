namespace Dvr.Reports;

/// <summary>The page of <c>compare</c>, with the three plots of the paper.</summary>
internal static class ComparisonReport
{
    public static List<Figure> Plots(Findings findings)
    {
        var rows = findings.Reference.Outcome.Problem.LargestShard;
        return
        [
            Plot("gradients", "row gradients at each node", cost => cost.Passes * rows),
            Plot("rounds", "rounds of communication", cost => cost.Rounds),
            Plot("time", $"simulated time (τ = {Words.Brief(findings.Reference.Tau)})", cost => cost.Time),
            GraphDrawing.Draw(findings.Reference.Graph, findings.Options.Topology),
        ];

        Figure Plot(string name, string title, Func<Cost, double> measure) => LinePlot.Draw(
            name,
            title,
            "error P − P*",
            findings.Standings.ConvertAll(standing =>
                new Curve(standing.Method, standing.Median.Trace.Select(point => (measure(point.Check.Cost), point.Error)))),
            findings.Reference.Gap);
    }

    public static string Html(Findings findings, List<Figure> plots)
    {
        var (command, files, options, reference, standings) = findings;
        var names = standings.SelectMany(standing => standing.Median.Constants.Select(constant => constant.Name)).Distinct().ToList();
        return new Page($"Methods compared on {string.Join(", ", files.Select(Path.GetFileName))}")
            .Paragraphs(
                $"{Words.Count(reference.Rows, "row")} and {Words.Count(reference.Model.Schema.Features.Count, "feature")} "
                + $"on {Words.Count(reference.Nodes, "node")} ({options.Topology}), "
                + Invariant($"with the {options.Loss} loss and λ = {Words.Brief(reference.Lambda)}. ")
                + Invariant($"The optimum P* = {reference.Objective:G12} is certified to within {Words.Brief(reference.Gap)}."),
                Invariant($"A method has converged when the mean of its nodes is within {Words.Brief(options.Tolerance)} of P*, relative to P. ")
                + Invariant($"Its budget is {options.MaxPasses:N0} passes or {options.MaxRounds:N0} rounds. ")
                + "A row's gradient costs 1 and a round costs τ; set-up and scoring are not charged."
                + (standings[0].Runs.Count > 1 ? Invariant($" Each method is shown by its median run of {standings[0].Runs.Count} seeds.") : ""))
            .Figures(plots)
            .Heading("Results")
            .Table(Standing.Table(standings), twoWordColumns: true)
            .Paragraphs(["In simulated time a node waits only for its partners. With a barrier, all wait for the slowest after every step.",
                .. ModeVerdicts(standings)])
            .Heading("Constants")
            .Table([
                ["method", .. names],
                .. standings.Select(standing => (string[])[standing.Method,
                    .. names.Select(name => standing.Median.Constants.Find(known => known.Name == name) is { } constant ? Words.Brief(constant.Value) : "")]),
            ])
            .Heading("To reproduce")
            .Code(command)
            .ToString();
    }

    /// <summary>Which mode won, for each method that converged in both.</summary>
    private static IEnumerable<string> ModeVerdicts(List<Standing> standings) =>
        from edges in standings
        where edges.Median.Status == Run.Converged && edges.Method.Split(':') is [_, "edge-async" or "random"]
        from sync in standings
        where sync.Median.Status == Run.Converged && sync.Method.Replace(":sync", "", StringComparison.Ordinal) == edges.Method.Split(':')[0]
        let ratio = edges.Median.Cost.Time / sync.Median.Cost.Time
        select Invariant($"On this network {(ratio < 1 ? edges : sync).Method} beats {(ratio < 1 ? sync : edges).Method} ")
            + Invariant($"by a factor of {Math.Max(ratio, 1 / ratio):F2} in simulated time. ")
            + "Both pay τ for a round, in which a node swaps vectors with all its neighbours in sync and with one in edge-async.";
}
