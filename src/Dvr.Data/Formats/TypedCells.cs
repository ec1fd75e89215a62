using System.Globalization;

namespace Dvr.Formats;

/// <summary>Writes the typed values of Parquet and Excel as cells, so that they pass the same rules as text.</summary>
internal static class TypedCells
{
    public static string Of(object? value) =>
        value switch
        {
            null => "",
            string text => text.Trim(),
            ReadOnlyMemory<char> text => text.Span.Trim().ToString(),
            bool truth => truth ? "true" : "false",
            double or float or decimal => Unmistakable(Invariant($"{value}")),
            DateTime time => time.ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
            DateTimeOffset time => Of(time.UtcDateTime),
            DateOnly day => day.ToString("O", CultureInfo.InvariantCulture),
            TimeSpan duration => Of(duration.TotalDays),
            _ => Invariant($"{value}"),
        };

    /// <summary>
    /// With an exponent, 1.234 cannot be read as 1234, and it says nothing about numbers in text cells.
    /// </summary>
    private static string Unmistakable(string number) =>
        number.Contains('.', StringComparison.Ordinal) && !number.Contains('E', StringComparison.Ordinal)
            ? number + "E0"
            : number;
}
