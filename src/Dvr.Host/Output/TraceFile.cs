using Dvr.Text;

namespace Dvr.Output;

/// <summary>Writes every check of a run as CSV. With more than two classes, each line also names its class.</summary>
internal static class TraceFile
{
    public static void Write(TextWriter writer, TrainingResult result)
    {
        var fits = result.Outcome.Fits;
        var namesClasses = fits.Count > 1;
        writer.WriteLine(CsvFormat.TraceHeader + (namesClasses ? ",class" : ""));
        foreach (var (vector, fit) in fits.Index())
        {
            var classCell = namesClasses ? "," + CsvFormat.Text(result.Model.Classes[vector]) : "";
            foreach (var check in fit.Trace)
            {
                writer.WriteLine(CsvFormat.TraceRow(check) + classCell);
            }
        }
    }
}
