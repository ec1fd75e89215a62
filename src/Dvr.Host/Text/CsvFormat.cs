using Dvr.Certificates;
using Dvr.Options;

namespace Dvr.Text;

/// <summary>Formats the cells of the CSV files that the tool writes.</summary>
internal static class CsvFormat
{
    public const string TraceHeader = "passes,rounds,simulated_time,barrier_time,objective,gap,disagreement";

    public static string Number(double number) => Invariant($"{number:R}");

    /// <summary>Text on one line. If a spreadsheet would run it as a formula, it gets an apostrophe in front.</summary>
    public static string Harmless(string text)
    {
        var startsLikeFormula = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];
        if (startsLikeFormula && SettingValue.ParseNumber(text) is null)
        {
            text = "'" + text;
        }

        return TextFormat.Printable(text.ReplaceLineEndings(" ").Replace('\t', ' '));
    }

    /// <summary>Such text as a cell.</summary>
    public static string Text(string text)
    {
        text = Harmless(text);
        var needsQuotes = text.AsSpan().ContainsAny(",;\"");
        return needsQuotes ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    /// <summary>The cells under <see cref="TraceHeader"/>.</summary>
    public static string TraceRow(GapCheck check)
    {
        var (passes, rounds, time, barrierTime) = check.Cost;
        double[] cells = [passes, rounds, time, barrierTime, check.Objective, check.Gap, check.Disagreement];
        return string.Join(',', cells.Select(Number));
    }
}
