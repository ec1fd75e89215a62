using Dvr.Options;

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

    /// <summary>
    /// A table's model in R's language, such as <c>sick ~ sex * age + log(bmi)</c>. It takes the place of
    /// <see cref="Label"/>, and makes λ 0 by default. A model remembers it.
    /// </summary>
    public string? Formula { get; init; }

    /// <summary>
    /// A condition on a table's row, such as <c>age &gt;= 18</c>. Only the rows that meet it are used.
    /// </summary>
    public string? Where { get; init; }

    /// <summary>In prediction, the columns whose cells go into <see cref="Prediction.Kept"/>.</summary>
    public IReadOnlyList<string> Keep { get; init; } = [];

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

    /// <summary>
    /// More columns to leave out if the table has them: those of a shared list that the site has added to.
    /// </summary>
    internal IReadOnlyList<string> AlsoIgnored { get; init; } = [];

    /// <summary>
    /// Whether <see cref="Ignore"/> is a site's own choice, so that not even a filter may read those columns.
    /// </summary>
    internal bool IsIgnoreBinding { get; init; }

    /// <summary>Columns of a table to read as text, one feature a value, whatever they look like.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>Columns of a table to keep as numbers, even if they look like ids or codes.</summary>
    public IReadOnlyList<string> Numeric { get; init; } = [];

    /// <summary>
    /// The labels that make the positive class. If there are any, all other labels make the negative one.
    /// </summary>
    public IReadOnlyList<string> Positive { get; init; } = [];

    /// <summary>
    /// More ways in which a table writes a missing cell, such as <c>-999</c>, or for one column <c>drinks=99</c>.
    /// The model remembers them.
    /// </summary>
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

    /// <summary>
    /// The line of a table that has the header, from 1. By default it is the one with the label's name.
    /// </summary>
    public int? HeaderRow { get; init; }

    /// <summary>
    /// How many rows below the header are not data, such as units. By default that is told by their content.
    /// </summary>
    public int? SkipRows { get; init; }

    /// <summary>
    /// How many rows at the end of a table are not data, such as totals. By default that is told by their content.
    /// </summary>
    public int? FooterRows { get; init; }

    /// <summary>What stands for a cell such as &lt;0.1 among numbers. The model remembers it.</summary>
    public BelowLimit BelowLimit { get; init; }

    /// <summary>Whether a column that is not used is not even looked at for the decimal mark.</summary>
    internal bool SkipsIgnoredColumns
    {
        get => field || Formula is not null;
        init;
    }

    internal CellRules Rules { get; init; } = CellRules.Third;

    /// <summary>
    /// Whether a table's header, rows and columns are found as a run of an earlier release has found them.
    /// </summary>
    internal bool HasEarlierLayout { get; init; }
}

/// <summary>What stands for a measurement below a detection limit, such as &lt;0.1.</summary>
public enum BelowLimit
{
    /// <summary>Nothing: such a cell is refused.</summary>
    Refuse,

    /// <summary>Half of the limit.</summary>
    Half,

    /// <summary>The limit itself.</summary>
    Limit,

    /// <summary>Zero.</summary>
    Zero,

    /// <summary>A missing cell.</summary>
    Missing,
}
