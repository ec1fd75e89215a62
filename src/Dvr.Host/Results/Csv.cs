namespace Dvr.Results;

/// <summary>Cells for the CSV that the tool writes.</summary>
internal static class Csv
{
    public static string Number(double number) => Invariant($"{number:R}");

    /// <summary>One line's worth of text. What a spreadsheet would run as a formula gets an apostrophe in front; a number stays a number.</summary>
    public static string Text(string text)
    {
        text = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] && Choices.ParseNumber(text) is null ? "'" + text : text;
        text = Words.Printable(text.ReplaceLineEndings(" ").Replace('\t', ' '));
        return text.AsSpan().ContainsAny(",;\"") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    public static string Columns => "passes,rounds,simulated_time,barrier_time,objective,gap,disagreement";

    public static string Cells(Check check) => string.Join(',', Array.ConvertAll(
        [check.Cost.Passes, check.Cost.Rounds, check.Cost.Time, check.Cost.BarrierTime, check.Objective, check.Gap, check.Disagreement], Number));
}
