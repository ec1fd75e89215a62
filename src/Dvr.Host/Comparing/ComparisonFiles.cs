namespace Dvr.Comparing;

/// <summary>All that a comparison has found so far.</summary>
internal sealed record Findings(string Command, string[] Files, TrainingOptions Options, TrainingResult Reference, List<Standing> Standings);

/// <summary>Writes the folder of a comparison.</summary>
internal static class ComparisonFiles
{
    public static void Write(string folder, Findings findings)
    {
        Save("summary.json", SummaryJson(findings.Standings) + "\n");
        Save("traces.csv", $"method,seed,{Csv.Columns},error\n" + string.Concat(
            from standing in findings.Standings
            from run in standing.Runs
            from point in run.Trace
            select Invariant($"{standing.Method},{run.Seed},{Csv.Cells(point.Check)},{Csv.Number(point.Error)}\n")));
        var plots = ComparisonReport.Plots(findings);
        plots.ForEach(plot => Save(plot.Name + ".svg", plot.Svg));
        Save("report.html", ComparisonReport.Html(findings, plots));

        void Save(string name, string text) => AtomicFile.WriteText(Path.Combine(folder, name), writer => writer.Write(text));
    }

    public static string SummaryJson(List<Standing> standings) => JsonResult.Text(json => json.WriteList(null, standings, standing =>
    {
        json.WriteStartObject();
        json.WriteString("method", standing.Method);
        Describe(standing.Median);
        json.WriteList("runs", standing.Runs, run =>
        {
            json.WriteStartObject();
            json.WriteNumber("seed", run.Seed);
            Describe(run);
            json.WriteEndObject();
        });
        json.WriteEndObject();

        void Describe(Run run)
        {
            json.WriteString("status", run.Status);
            JsonResult.WriteCost(json, run.Cost);
            json.WriteFinite("relative_error", run.Error);
        }
    }));
}
