using Dvr.Costs;
using Dvr.Reports;
using static Dvr.Text.TextFormat;

namespace Dvr.Comparing;

/// <summary>
/// Builds the HTML page of <c>compare</c>, with the three plots that the paper has and two that charge everything.
/// </summary>
internal static class ComparisonReport
{
    public static List<Figure> Plots(ComparisonResults results)
    {
        var reference = results.Reference;
        var maxNodeRows = reference.Outcome.Problem.MaxNodeRows;
        return
        [
            PlotErrors(results, "gradients", "row gradients at each node", cost => cost.Passes * maxNodeRows),
            PlotErrors(results, "rounds", "rounds of communication", cost => cost.Rounds),
            PlotErrors(results, "time", $"simulated time (τ = {Brief(reference.Tau)})", cost => cost.Time),
            PlotErrors(results, "total-time", "total time, with set-up, checks and sums", cost => cost.TotalTime),
            PlotErrors(results, "numbers", "numbers sent by the busiest node", cost => cost.NumbersSent),
            GraphDrawing.Draw(reference.Graph, results.Options.Topology),
        ];
    }

    public static string Html(ComparisonResults results, List<Figure> plots)
    {
        const string AboutTimes =
            "In simulated time a node waits only for its partners. "
            + "With a barrier, all wait for the slowest after every step. "
            + "Total time adds set-up, sums over all nodes, and the checks that a run on its own would make. "
            + "The best method is that with the least total time.";
        var files = string.Join(", ", results.Files.Select(Path.GetFileName));
        return new HtmlPage($"Methods compared on {files}")
            .Paragraphs(DescribeProblem(results), DescribeRules(results))
            .Figures(plots)
            .Heading("Results")
            .Table(MethodResult.Table(results.Methods), twoWordColumns: true)
            .Paragraphs([AboutTimes, .. CompareModes(results.Methods)])
            .Heading("Constants")
            .Table(ConstantsTable(results.Methods))
            .Paragraphs(
                string.Join(' ', NamesOfConstants(results.Methods).Select(ConstantNames.Explain).OfType<string>())
            )
            .Heading("To reproduce")
            .Code(results.Command)
            .ToString();
    }

    private static Figure PlotErrors(
        ComparisonResults results,
        string name,
        string title,
        Func<RunCost, double> measure
    )
    {
        var curves = results.Methods.ConvertAll(ToCurve);
        return LinePlot.Draw(name, title, "error P − P*", curves, floor: results.Reference.Gap);

        Curve ToCurve(MethodResult method) =>
            new(method.Method, method.Median.Trace.Select(point => (measure(point.Check.Cost), point.Error)));
    }

    private static string DescribeProblem(ComparisonResults results)
    {
        var (_, _, options, reference, _) = results;
        var data = $"{Count(reference.Rows, "row")} and {Count(reference.Model.Schema.Features.Count, "feature")}";
        var network = $"{Count(reference.Nodes, "node")} ({options.Topology})";
        return $"{data} on {network}, with the {options.Loss} loss and λ = {Brief(reference.Lambda)}. "
            + Invariant($"The optimum P* = {reference.Objective:G12} is certified to within {Brief(reference.Gap)}.");
    }

    private static string DescribeRules(ComparisonResults results)
    {
        var options = results.Options;
        var seeds = results.Methods[0].Runs.Count;
        var aboutSeeds = seeds > 1 ? Invariant($" Each method is shown by its median run of {seeds} seeds.") : "";
        return $"A method has converged when the mean of its nodes is within {Brief(options.Tolerance)} of P*, "
            + Invariant(
                $"relative to P. Its budget is {options.MaxPasses:N0} passes or {options.MaxRounds:N0} rounds. "
            )
            + "A row's gradient costs 1 and a round costs τ; "
            + $"the checks that only score a method are not charged.{aboutSeeds}";
    }

    private static List<string> NamesOfConstants(List<MethodResult> methods) =>
        [.. methods.SelectMany(method => method.Median.PlanConstants).Select(constant => constant.Name).Distinct()];

    private static IEnumerable<string[]> ConstantsTable(List<MethodResult> methods)
    {
        var names = NamesOfConstants(methods);
        yield return ["method", .. names];
        foreach (var method in methods)
        {
            var values = method.Median.PlanConstants.ToDictionary(
                constant => constant.Name,
                constant => Brief(constant.Value)
            );
            yield return [method.Method, .. names.Select(name => values.GetValueOrDefault(name, ""))];
        }
    }

    /// <summary>Says which mode won, for each method that converged in both.</summary>
    private static IEnumerable<string> CompareModes(List<MethodResult> methods)
    {
        var converged = methods.FindAll(method => method.Median.HasConverged);
        foreach (var edgeAsync in converged)
        {
            if (edgeAsync.Method.Split(':') is not [var name, "edge-async" or "random"])
            {
                continue;
            }

            foreach (var sync in converged.Where(method => method.Method == name || method.Method == $"{name}:sync"))
            {
                yield return DescribeWinner(edgeAsync, sync);
            }
        }
    }

    private static string DescribeWinner(MethodResult edgeAsync, MethodResult sync)
    {
        var ratio = edgeAsync.Median.Cost.Time / sync.Median.Cost.Time;
        var winner = ratio < 1 ? edgeAsync : sync;
        var loser = ratio < 1 ? sync : edgeAsync;
        var factor = Math.Round(Math.Max(ratio, 1 / ratio), 2);
        var verdict =
            factor > 1
                ? Invariant($"{winner.Method} beats {loser.Method} by a factor of {factor:F2}")
                : $"{sync.Method} and {edgeAsync.Method} are level";
        return $"On this network {verdict} in simulated time. "
            + "Both pay τ for a round, in which a node swaps vectors with all its neighbours in sync "
            + "and with one in edge-async.";
    }
}
