using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Defaults;
using Dvr.Families;
using Dvr.Methods;
using Dvr.Methods.Baselines;
using Dvr.Output;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Reports;

/// <summary>Builds the HTML page about one run.</summary>
internal static class RunReport
{
    public static string Html(RunSummary summary, List<string> warnings, string command)
    {
        var result = summary.Result;
        var page = new HtmlPage(Title(result.Model)).Passages(summary.Opening);
        if (warnings.Count > 0)
        {
            page.Paragraphs($"Read the {TextFormat.Count(warnings.Count, "warning")} below before you rely on it.");
        }

        if (result.HasUsableModel)
        {
            page.Heading("What the model found")
                .Passages(summary.Coefficients)
                .Figures(ForestPlot.Draw(result.Model).Concat(SplinePlot.Draw(result.Model)))
                .Passages(InferenceText.TermTests(result));
            if (result.BySite.Count > 0)
            {
                page.Heading("The sites side by side")
                    .Figures(ForestPlot.DrawBySite(result))
                    .Passages(InferenceText.BySite(result));
            }

            AddMeasures(page.Heading("How well it predicts"), summary);
        }

        if (warnings.Count > 0)
        {
            page.Heading("Warnings").Paragraphs(warnings);
        }

        if (!summary.Sites.IsEmpty)
        {
            page.Heading("Rows at each site").Passages(summary.Sites);
        }

        if (result.LambdaPath.Count > 0)
        {
            page.Heading("The choice of λ")
                .Figures(MeasurePlots.LambdaPath(result.LambdaPath, result.Lambda))
                .Passages(summary.LambdaPath);
        }

        if (result.Model.Schema.Features.Table is { } table)
        {
            var decisions = table.Columns.Select(column => new[] { column.Name, table.Describe(column) });
            page.Heading("Columns")
                .Table(
                    [
                        ["column", "decision"],
                        .. decisions,
                    ],
                    twoWordColumns: true
                );
        }

        page.Heading("Convergence").Passages(summary.Training).Figures(ConvergenceFigures(result));
        page.Heading("Network").Figures(NetworkFigures(summary));
        if (result.Nodes == result.Sites.Count)
        {
            page.Paragraphs(
                "The nodes are "
                    + $"{string.Join(", ", result.Sites.Select((site, node) => Invariant($"{node}: {site.Name}")))}."
            );
        }

        string[] header = ["the method's plan", "value"];
        var constants = result
            .Outcome.Fits[0]
            .PlanConstants.Select(constant =>
                new[] { ConstantNames.InWords(constant.Name), TextFormat.Brief(constant.Value) }
            );
        return page.Table([header, .. constants]).Heading("To reproduce").Code(command).ToString();
    }

    private static string Title(Model model)
    {
        var label = ((model.Schema.Features as FormulaFeatures)?.Variables ?? model.Schema.Features.Table)?.ColumnWith(
            ColumnRole.Label
        );
        return label is null ? "A linear model" : $"A model of {label.Name}";
    }

    private static void AddMeasures(HtmlPage page, RunSummary summary)
    {
        const string Advice = "--folds 5 or --test FILE measures the model on rows that it has not seen.";
        var result = summary.Result;
        if (result.Model.Family is CoxFamily)
        {
            page.Passages(summary.Measures);
            page.Paragraphs(
                "The concordance of the training rows is too favourable; "
                    + "--folds 5 gives that of rows that the model has not seen."
            );
            return;
        }

        var ofTraining = result.OfTrainingRows;
        if ((summary.Test ?? result.Validation ?? ofTraining) is not { } plotted)
        {
            page.Paragraphs(Advice);
            return;
        }

        page.Passages([.. summary.Measures, MeasureText.Of("Measured on its own", ofTraining, result.Model)]);
        if (ofTraining is not null)
        {
            page.Paragraphs($"Measures on the training rows are too favourable; {Advice}");
        }
        else if (summary.Test is not null && result.Validation is not null)
        {
            page.Paragraphs("The plots are of the test rows.");
        }

        page.Figures(MeasurePlots.Draw(plotted, result.Model));
    }

    /// <summary>Under a method that does not gossip, all nodes always agree.</summary>
    private static IEnumerable<Figure> ConvergenceFigures(TrainingResult result)
    {
        if (result.Model.Terms is not { IsMixed: true })
        {
            yield return PlotChecks(result, "gap", "proven gap to the optimum", check => check.Gap);
        }

        if (MethodCatalog.Find(result.Solver).Gossips)
        {
            yield return PlotChecks(result, "disagreement", "disagreement between nodes", check => check.Disagreement);
        }
    }

    private static Figure PlotChecks(TrainingResult result, string name, string title, Func<GapCheck, double> measure)
    {
        return LinePlot.Draw(name, "passes over the data", title, [.. result.Outcome.Fits.Select(ToCurve)]);

        Curve ToCurve(FitResult fit, int vector)
        {
            var className = result.Model.Classes.ElementAtOrDefault(vector) ?? "";
            return new(className, fit.Trace.Select(check => (check.Cost.Passes, measure(check))));
        }
    }

    /// <summary>The loads are in simulated time, and are known only for fits that ended in good order.</summary>
    private static Figure[] NetworkFigures(RunSummary summary)
    {
        var fits = summary.Result.Outcome.Fits;
        var graph = GraphDrawing.Draw(summary.Result.Graph, summary.Options.Topology);
        if (!summary.IsSimulating || fits.Exists(fit => fit.Loads.Count == 0))
        {
            return [graph];
        }

        var totalTime = Math.Max(1, fits.Sum(fit => fit.Cost.Time));
        return [LoadPlot.Draw([.. fits[0].Loads.Select(TotalLoad)], totalTime), graph];

        NodeBusyTime TotalLoad(NodeBusyTime first, int node) =>
            new(first.Rows, fits.Sum(fit => fit.Loads[node].Computing), fits.Sum(fit => fit.Loads[node].Communicating));
    }
}

/// <summary>Says in words what the symbols of the methods' plans stand for.</summary>
internal static class ConstantNames
{
    private static readonly Dictionary<string, string> Words = new()
    {
        ["γ"] = "how well the network is connected, from 0 to 1",
        ["β"] = "extra penalty of the inner problems",
        ["K"] = "rounds in one step of averaging",
        ["κ_b"] = "condition number of a node's loss",
        ["κ_s"] = "condition number of a node's rows",
        ["κ_comm"] = "condition number of communication",
        ["p_comm"] = "share of the steps that communicate",
        ["final b over planned b"] = "final curvature over the planned one",
        ["tree depth"] = "hops from the root to the furthest node",
        [BaselineMethod.StepConstantName] = "step length times smoothness",
    };

    public static string InWords(string name) => Words.GetValueOrDefault(name, name);

    /// <summary>An entry for a legend, or null if the name speaks for itself.</summary>
    public static string? Explain(string name) => Words.TryGetValue(name, out var words) ? $"{name}: {words}." : null;
}
