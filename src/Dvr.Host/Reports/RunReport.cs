namespace Dvr.Reports;

/// <summary>The page about one run.</summary>
internal static class RunReport
{
    private const int WeightsShown = 20;

    public static string Html(TrainingResult result, TrainingOptions options, Measures? test, string command)
    {
        var (model, fits) = (result.Model, result.Outcome.Fits);
        var page = new Page("A run of dvr")
            .Paragraphs(Summary.Lines(result, options, test))
            .Heading("Convergence")
            .Figures(Plot("gap", "proven gap to the optimum", check => check.Gap),
                Plot("disagreement", "disagreement between nodes", check => check.Disagreement))
            .Heading("Network");
        var graph = GraphDrawing.Draw(result.Graph, options.Topology);
        var loads = fits.TrueForAll(fit => fit.Loads.Count > 0)
            ? fits[0].Loads.Select((load, node) =>
                new NodeLoad(load.Rows, fits.Sum(fit => fit.Loads[node].Computing), fits.Sum(fit => fit.Loads[node].Communicating))).ToList()
            : null;
        page.Figures(loads is null ? [graph] : [LoadPlot.Draw(loads, Math.Max(1, fits.Sum(fit => fit.Cost.Time))), graph])
            .Table([[.. fits[0].Constants.Select(constant => constant.Name)], [.. fits[0].Constants.Select(constant => Words.Brief(constant.Value))]])
            .Heading("Largest weights")
            .Table([["feature", .. fits.Count > 1 ? model.Classes : ["weight"]], .. Largest(model)]);
        if (model.Schema.Features is Schemas.TableFeatures table)
        {
            page.Heading("Columns")
                .Table([["column", "decision"], .. table.Columns.Select(column => (string[])[column.Name, column.Description])], twoWordColumns: true);
        }

        return page.Heading("To reproduce").Code(command).ToString();

        Figure Plot(string name, string title, Func<Check, double> measure) => LinePlot.Draw(
            name, "simulated time", title,
                [.. fits.Select((fit, k) =>
                    new Curve(model.Classes.ElementAtOrDefault(k) ?? "", fit.Trace.Select(check => (check.Cost.Time, measure(check)))))]);
    }

    private static IEnumerable<string[]> Largest(Model model) => model.Schema.Features.Names.Append("(intercept)").Take(model.Vectors[0].Length).Index()
        .OrderByDescending(feature => model.Vectors.Max(vector => Math.Abs(vector[feature.Index])))
        .Take(WeightsShown)
        .Select(feature => (string[])[feature.Item, .. model.Vectors.Select(vector => Invariant($"{vector[feature.Index]:G4}"))]);
}
