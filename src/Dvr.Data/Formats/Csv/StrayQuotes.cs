namespace Dvr.Formats.Csv;

/// <summary>
/// Hides a quote that is only a character of its cell, as in <c>24" monitor</c>. Sep would take it for the start of a
/// quoted part, and swallow the cells after it.
/// </summary>
internal sealed class StrayQuotes(char separator)
{
    /// <summary>Unicode reserves this character for use inside programs.</summary>
    public const char Hidden = '\uFDD0';

    /// <summary>Whether the text so far ends inside a quoted cell.</summary>
    public bool IsInQuotes { get; private set; }

    public static ReadOnlySpan<char> Restore(ReadOnlySpan<char> cell) =>
        cell.Contains(Hidden) ? cell.ToString().Replace(Hidden, '"') : cell;

    /// <summary>The chunks of a file must come in order, and each must hold whole lines.</summary>
    public string Hide(string chunk)
    {
        char[]? changed = null;
        var lastClosing = -2;
        for (var at = chunk.IndexOf('"', 0); at >= 0; at = chunk.IndexOf('"', at + 1))
        {
            if (IsInQuotes)
            {
                IsInQuotes = false;
                lastClosing = at;
            }
            else if (at == lastClosing + 1 || StartsCell(chunk, at) || HasPartner(chunk, at))
            {
                IsInQuotes = true;
            }
            else
            {
                changed ??= chunk.ToCharArray();
                changed[at] = Hidden;
            }
        }

        return changed is null ? chunk : new(changed);
    }

    private bool StartsCell(string text, int quote)
    {
        var before = text.AsSpan(0, quote);
        var trimmed = separator == ' ' ? before : before.TrimEnd(separator == '\t' ? " " : " \t");
        return trimmed.IsEmpty || trimmed[^1] == separator || trimmed[^1] == '\n';
    }

    /// <summary>Whether it opens a quotation inside a cell, which the next quote on the line closes.</summary>
    private bool HasPartner(string text, int quote)
    {
        var distance = text.AsSpan(quote + 1).IndexOfAny('"', '\n');
        var next = quote + 1 + distance;
        return !char.IsAsciiDigit(text[quote - 1]) && distance >= 0 && text[next] == '"' && !StartsCell(text, next);
    }
}
