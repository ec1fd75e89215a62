using System.Text.RegularExpressions;

namespace Dvr.Cells;

/// <summary>
/// Reads what a laboratory writes for a measurement that is too small to detect, such as &lt;0.1 or &lt;LOD.
/// </summary>
internal static partial class DetectionLimit
{
    public static bool IsOne(ReadOnlySpan<char> text) => TryParse(text, out _);

    /// <summary>The limit is null if the cell does not give it.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out WrittenNumber? limit)
    {
        limit =
            text is ['<' or '≤', .. var rest] && NumberText.TryParse(rest.TrimStart("= "), out var number)
                ? number
                : null;
        return limit is not null || (text is ['<' or 'b' or 'B', ..] && WithoutNumber().IsMatch(text));
    }

    /// <summary>Whether the text is such as &gt;1000.</summary>
    public static bool IsUpper(ReadOnlySpan<char> text) =>
        text is ['>' or '≥', .. var rest] && NumberText.TryParse(rest.TrimStart("= "), out _);

    [GeneratedRegex(
        "^(< ?(l?lo[dq]|m?dl)|blq|blo[dq]|bdl|bql)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex WithoutNumber();
}
