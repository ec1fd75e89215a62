using Dvr.Certificates;
using Dvr.Output;
using Dvr.Plots;
using Dvr.Schemas;
using Dvr.Solving;
using Dvr.Text;

namespace Dvr.Reports;

/// <summary>Builds the HTML page about one run.</summary>
internal static class RunReport
{
    private const int WeightsShown = 20;

    public static string Html(
        TrainingResult result,
        TrainingOptions options,
        Measures? test,
        List<string> warnings,
        string command
    )
    {
        var page = new HtmlPage("A run of dvr").Paragraphs(RunSummary.Lines(result, options, test));
        if (warnings.Count > 0)
        {
            page.Heading("Warnings").Paragraphs(warnings);
        }

        var gapPlot = PlotChecks(result, "gap", "proven gap to the optimum", check => check.Gap);
        var disagreementPlot = PlotChecks(result, "disagreement", "disagreement between nodes", check =>
            check.Disagreement
        );
        page.Heading("Convergence").Figures(gapPlot, disagreementPlot);

        var constants = result.Outcome.Fits[0].PlanConstants;
        string[] constantNames = [.. constants.Select(constant => constant.Name)];
        string[] constantValues = [.. constants.Select(constant => TextFormat.Brief(constant.Value))];
        page.Heading("Network").Figures(NetworkFigures(result, options)).Table([constantNames, constantValues]);

        page.Heading("Largest weights").Table(LargestWeights(result.Model));
        if (result.Model.Schema.Features is TableFeatures table)
        {
            var decisions = table.Columns.Select(column => new[] { column.Name, column.Description });
            page.Heading("Columns")
                .Table(
                    [
                        ["column", "decision"],
                        .. decisions,
                    ],
                    twoWordColumns: true
                );
        }

        return page.Heading("To reproduce").Code(command).ToString();
    }

    private static Figure PlotChecks(TrainingResult result, string name, string title, Func<GapCheck, double> measure)
    {
        return LinePlot.Draw(name, "simulated time", title, [.. result.Outcome.Fits.Select(ToCurve)]);

        Curve ToCurve(FitResult fit, int vector)
        {
            var className = result.Model.Classes.ElementAtOrDefault(vector) ?? "";
            return new(className, fit.Trace.Select(check => (check.Cost.Time, measure(check))));
        }
    }

    /// <summary>The loads are known only for fits that ended in good order.</summary>
    private static Figure[] NetworkFigures(TrainingResult result, TrainingOptions options)
    {
        var fits = result.Outcome.Fits;
        var graph = GraphDrawing.Draw(result.Graph, options.Topology);
        if (fits.Exists(fit => fit.Loads.Count == 0))
        {
            return [graph];
        }

        var totalTime = Math.Max(1, fits.Sum(fit => fit.Cost.Time));
        return [LoadPlot.Draw([.. fits[0].Loads.Select(TotalLoad)], totalTime), graph];

        NodeLoad TotalLoad(NodeLoad first, int node) =>
            new(first.Rows, fits.Sum(fit => fit.Loads[node].Computing), fits.Sum(fit => fit.Loads[node].Communicating));
    }

    private static IEnumerable<string[]> LargestWeights(Model model)
    {
        yield return model.Vectors.Length > 1 ? ["feature", .. model.Classes] : ["feature", "weight"];

        var names = model.Schema.Features.Names.Append("(intercept)").Take(model.Vectors[0].Length);
        var bySize = names
            .Index()
            .OrderByDescending(feature => model.Vectors.Max(vector => Math.Abs(vector[feature.Index])));
        foreach (var (slot, name) in bySize.Take(WeightsShown))
        {
            yield return [name, .. model.Vectors.Select(vector => Invariant($"{vector[slot]:G4}"))];
        }
    }
}
