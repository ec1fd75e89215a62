using System.Text.Json;
using Dvr.Files;
using Dvr.Output;
using Dvr.Text;

namespace Dvr.Comparing;

/// <summary>Writes the folder of a comparison: its summary, its traces, its plots and its report.</summary>
internal static class ComparisonFiles
{
    public const string ReportName = "report.html";

    /// <summary>The names of all files that are written.</summary>
    public static string[] Names =>
        [
            ReportName,
            "summary.json",
            "traces.csv",
            "gradients.svg",
            "rounds.svg",
            "time.svg",
            "total-time.svg",
            "numbers.svg",
            "graph.svg",
        ];

    public static void Write(string folder, ComparisonResults results)
    {
        AtomicFile.WriteText(Path.Combine(folder, "summary.json"), writer => PrintSummary(writer, results.Methods));
        Save("traces.csv", TracesCsv(results.Methods));
        var plots = ComparisonReport.Plots(results);
        foreach (var plot in plots)
        {
            Save(plot.Name + ".svg", plot.Svg);
        }

        Save(ReportName, ComparisonReport.Html(results, plots));

        void Save(string name, string text) =>
            AtomicFile.WriteText(Path.Combine(folder, name), writer => writer.Write(text));
    }

    public static void PrintSummary(TextWriter writer, List<MethodResult> methods) =>
        JsonPrinter.Print(writer, json => json.WriteList(null, methods, method => WriteMethod(json, method)));

    private static string TracesCsv(List<MethodResult> methods)
    {
        var lines =
            from method in methods
            from run in method.Runs
            from point in run.Trace
            let figures = new[] { point.Error, point.Check.Cost.TotalTime, point.Check.Cost.NumbersSent }.Select(
                CsvFormat.Number
            )
            select Invariant(
                $"{method.Method},{run.Seed},{CsvFormat.TraceRow(point.Check)},{string.Join(',', figures)}\n"
            );
        return $"method,seed,{CsvFormat.TraceHeader},error,total_time,numbers_sent\n" + string.Concat(lines);
    }

    private static void WriteMethod(Utf8JsonWriter json, MethodResult method)
    {
        json.WriteStartObject();
        json.WriteString("method", method.Method);
        WriteFigures(json, method.Median);
        json.WriteList("runs", method.Runs, run => WriteRun(json, run));
        json.WriteEndObject();
    }

    private static void WriteRun(Utf8JsonWriter json, MethodRun run)
    {
        json.WriteStartObject();
        json.WriteNumber("seed", run.Seed);
        WriteFigures(json, run);
        json.WriteEndObject();
    }

    private static void WriteFigures(Utf8JsonWriter json, MethodRun run)
    {
        json.WriteString("status", run.Status);
        JsonResult.WriteCost(json, run.Cost);
        json.WriteFinite("relative_error", run.Error);
    }
}
