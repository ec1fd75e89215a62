using Dvr.Common;

namespace Dvr;

/// <summary>
/// Data or settings that cannot be used. The message is one sentence with the place, the cause and the remedy.
/// </summary>
public sealed class InputException : Exception
{
    internal InputException(string message)
        : base(message)
    {
        Cause = message;
    }

    /// <param name="sentence">What is wrong.</param>
    /// <param name="excerpt">Lines that show where.</param>
    internal InputException(string sentence, string[] excerpt)
        : base(string.Join("\n  ", [sentence, .. excerpt]))
    {
        Cause = sentence;
        Excerpt = excerpt;
    }

    /// <param name="file">The file, as the user named it.</param>
    /// <param name="line">The line, from 1, or 0 if the fault is the whole file's.</param>
    /// <param name="cause">What is wrong and how to mend it, with none of the file's text.</param>
    /// <param name="found">The text at fault, if it helps.</param>
    /// <param name="choices">What the user could write instead, which may quote the file.</param>
    internal InputException(string file, long line, string cause, string? found = null, string? choices = null)
        : base(BuildMessage(file, line, cause, found, choices))
    {
        File = file;
        Line = line;
        Cause = cause;
    }

    /// <summary>An error that knows no file, at the line that has caused it.</summary>
    internal InputException(string file, long line, InputException error)
        : this(BuildMessage(file, line, error.Message.Split('\n')[0], found: null, choices: null), error.Excerpt)
    {
        File = file;
        Line = line;
    }

    /// <summary>The file at fault, if it is a file.</summary>
    public string? File { get; }

    /// <summary>The line at fault, counted from 1, or 0 if it is not one line.</summary>
    public long Line { get; }

    /// <summary>The part of the message that other sites may learn.</summary>
    internal string Cause { get; init; }

    /// <summary>The rule of a data set's owner that has refused the run, if the data itself is sound.</summary>
    internal RefusalKind Refusal { get; init; }

    /// <summary>The lines of the message after its first.</summary>
    internal string[] Excerpt { get; } = [];

    private static string BuildMessage(string file, long line, string cause, string? found, string? choices)
    {
        var atLine = line > 0 ? Invariant($", line {line}") : "";
        var atText = found is null ? "" : $", at '{Shorten(found)}'";
        var explanation = choices is null ? cause : $"{cause.TrimEnd('.')} from {choices}.";
        return $"{file}{atLine}{atText}: {explanation}";
    }

    internal static string Shorten(string text, int maxLength = 40)
    {
        return text.Length <= maxLength ? text : string.Concat(text.AsSpan(0, maxLength), "…");
    }
}
