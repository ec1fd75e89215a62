namespace Dvr;

/// <summary>The format of a data file.</summary>
public enum DataFormat
{
    /// <summary>Told by the file's content.</summary>
    Auto,

    /// <summary>A label and <c>index:value</c> entries on each line.</summary>
    Libsvm,

    /// <summary>A table. If it is text, commas, semicolons, tabs, bars or spaces separate its cells.</summary>
    Csv,
}

/// <summary>
/// The decimal mark of a table. It matters only for numbers such as 1,234 that can be read both ways.
/// </summary>
public enum DecimalMark
{
    /// <summary>Told by the other numbers in the file, or else in the other files of the run.</summary>
    Auto,

    /// <summary>1,234.5.</summary>
    Point,

    /// <summary>1.234,5.</summary>
    Comma,
}

/// <summary>How to read a data file. Columns are given by name, in any letter case, or by number from 1.</summary>
public sealed record DataOptions
{
    /// <summary>The file's format.</summary>
    public DataFormat Format { get; init; }

    /// <summary>The label column of a table. By default it is the one named label, target, class or y.</summary>
    public string? Label { get; init; }

    /// <summary>The column of a table that holds row weights.</summary>
    public string? Weight { get; init; }

    /// <summary>The column of a table whose numbers are added to the margins, in training and in prediction.</summary>
    public string? Offset { get; init; }

    /// <summary>
    /// The column whose logarithm is added in that way, such as the time at risk. A row with 0 is left out.
    /// </summary>
    public string? Exposure { get; init; }

    /// <summary>Columns of a table to leave out.</summary>
    public IReadOnlyList<string> Ignore { get; init; } = [];

    /// <summary>Columns of a table to read as text, one feature a value, whatever they look like.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>Columns of a table to keep as numbers, even if they look like ids or codes.</summary>
    public IReadOnlyList<string> Numeric { get; init; } = [];

    /// <summary>
    /// The labels that make the positive class. If there are any, all other labels make the negative one.
    /// </summary>
    public IReadOnlyList<string> Positive { get; init; } = [];

    /// <summary>More ways in which a table writes a missing cell. The model remembers them.</summary>
    public IReadOnlyList<string> NaValues { get; init; } = [];

    /// <summary>
    /// The order of the parts of a date: <c>dmy</c>, <c>mdy</c>, <c>ymd</c>, or a pattern such as <c>dd/MM/yyyy</c>. By
    /// default each column's dates must show it.
    /// </summary>
    public string? DateFormat { get; init; }

    /// <summary>
    /// The sheet of a workbook, by name or by number from 1. By default it is the first that is not hidden.
    /// </summary>
    public string? Sheet { get; init; }

    /// <summary>Whether a table has a header. By default that is told by its content.</summary>
    public bool? Header { get; init; }

    /// <summary>The decimal mark of a table.</summary>
    public DecimalMark DecimalMark { get; init; }
}
