namespace Dvr;

internal static class Spelling
{
    /// <summary>A choice as users write it: <c>EdgeAsync</c> is <c>edge-async</c>.</summary>
    public static string Of(object choice) =>
        string.Concat($"{choice}".Select((letter, place) => char.IsUpper(letter) ? (place > 0 ? "-" : "") + char.ToLowerInvariant(letter) : $"{letter}"));
}
