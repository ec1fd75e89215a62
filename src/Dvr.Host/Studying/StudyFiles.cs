using Dvr.Files;
using Dvr.Output;
using Dvr.Plans;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>Writes what a study leaves in its folder. Whatever could prevent that is found before it runs.</summary>
internal sealed class StudyFiles(string folder, StudyPlan plan)
{
    private static readonly string[] Extensions = [".csv", ".svg", ".model"];

    public string Report => Path.Combine(folder, "report.html");

    /// <summary>The results as dvr reads them again.</summary>
    public string State => Path.Combine(folder, ".state");

    public IEnumerable<string> All => [Report, Results, Flow, .. plan.AnalysisNames.SelectMany(FilesOf)];

    private string Results => Path.Combine(folder, "results.json");

    /// <summary>No analysis can have this name, since it has a dot.</summary>
    private string Flow => Path.Combine(folder, "report.flow.svg");

    public void Write(StudyResult result)
    {
        var report = new StudyReport(result);
        AtomicFile.WriteText(Results, writer => StudyJson.Print(writer, result));
        WriteOrDelete(
            Flow,
            result.Flow.Count == 0 ? null : writer => writer.WriteLine(FlowDiagram.Draw(result.Flow).Svg)
        );
        foreach (var analysis in result.Analyses)
        {
            // What an earlier run has left must not pass for the result of this one.
            var isDone = analysis.Status == AnalysisStatus.Done;
            var files = FilesOf(analysis.Name);
            WriteOrDelete(files[0], isDone ? writer => WriteTable(writer, analysis) : null);
            WriteOrDelete(
                files[1],
                isDone && report.FiguresOf(analysis).FirstOrDefault() is { } figure
                    ? writer => writer.WriteLine(figure.Svg)
                    : null
            );
            if (isDone && analysis.Training is { } training)
            {
                training.Model.Save(files[2]);
            }
            else
            {
                File.Delete(files[2]);
            }
        }

        var html = report.Html();
        AtomicFile.WriteText(Report, writer => writer.Write(html));
    }

    private static void WriteOrDelete(string path, Action<TextWriter>? write)
    {
        if (write is null)
        {
            File.Delete(path);
        }
        else
        {
            AtomicFile.WriteText(path, write);
        }
    }

    private static void WriteTable(TextWriter writer, AnalysisResult analysis)
    {
        if (analysis.Training is { } training)
        {
            CoefficientFile.Write(writer, training.Model);
        }
        else if (analysis.Planned is PlannedCurves)
        {
            WriteRows(writer, "group", analysis.Points, point => [point.Group], StudyJson.OfPoint);
        }
        else
        {
            WriteRows(
                writer,
                "variable,level,group",
                analysis.Cells,
                cell => [cell.Variable, cell.Level ?? "", cell.Group],
                StudyJson.Figures
            );
        }
    }

    private static void WriteRows<T>(
        TextWriter writer,
        string titles,
        IEnumerable<T> rows,
        Func<T, string[]> namesOf,
        (string Name, Func<T, double?> Of)[] figures
    )
    {
        writer.WriteLine($"{titles},{string.Join(',', figures.Select(figure => figure.Name))}");
        foreach (var row in rows)
        {
            var numbers = figures.Select(figure => figure.Of(row) is { } number ? CsvFormat.Number(number) : "");
            writer.WriteLine(string.Join(',', namesOf(row).Select(CsvFormat.Text).Concat(numbers)));
        }
    }

    private string[] FilesOf(string analysis) =>
        Array.ConvertAll(Extensions, extension => Path.Combine(folder, analysis + extension));
}
