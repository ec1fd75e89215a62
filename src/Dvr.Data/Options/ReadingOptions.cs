using Dvr.Common;

namespace Dvr.Options;

/// <summary>The declarations of the options that say how a file is read.</summary>
internal static class ReadingOptions
{
    public static readonly OptionSpec<DataOptions> Format = new(
        "format",
        "FORMAT",
        "libsvm or csv. Default: told by content."
    )
    {
        Set = (options, given) =>
            options with
            {
                Format = given.Text == "tsv" ? DataFormat.Csv : given.OneOf<DataFormat>(),
            },
    };

    public static readonly OptionSpec<DataOptions> Label = new(
        "label",
        "NAME|NUMBER",
        "A table's label column. Default: the one named label, target, class or y."
    )
    {
        InMessages = OptionNames.Label,
        Set = (options, given) => options with { Label = given.Text },
    };

    public static readonly OptionSpec<DataOptions> Formula = new(
        "formula",
        "FORMULA",
        "A table's model as in R, such as \"sick ~ sex * age + log(bmi)\". It makes λ 0 by default."
    )
    {
        InMessages = OptionNames.Formula,
        Set = (options, given) => options with { Formula = given.Text },
    };

    public static readonly OptionSpec<DataOptions> Where = new(
        "where",
        "CONDITION",
        "Use only the rows of a table that meet this, such as \"age >= 18\"."
    )
    {
        InMessages = OptionNames.Where,
        Set = (options, given) => options with { Where = given.Text },
    };

    /// <summary>Only a prediction takes it.</summary>
    public static readonly OptionSpec<DataOptions> Keep = new(
        "keep",
        "A,B",
        "Write CSV with a header, and these columns before each prediction."
    )
    {
        IsList = true,
        InMessages = OptionNames.Keep,
        Set = (options, given) => options with { Keep = given.List() },
    };

    public static readonly OptionSpec<DataOptions> Weight = new("weight", "COLUMN", "A table's column of row weights.")
    {
        InMessages = OptionNames.Weight,
        Set = (options, given) => options with { Weight = given.Text },
    };

    public static readonly OptionSpec<DataOptions> Offset = new(
        "offset",
        "COLUMN",
        "A table's column that is added to the margin."
    )
    {
        InMessages = OptionNames.Offset,
        Set = (options, given) => options with { Offset = given.Text },
    };

    public static readonly OptionSpec<DataOptions> Exposure = new(
        "exposure",
        "COLUMN",
        "A table's column whose logarithm is added to the margin, such as the time at risk."
    )
    {
        InMessages = OptionNames.Exposure,
        Set = (options, given) => options with { Exposure = given.Text },
    };

    public static readonly OptionSpec<DataOptions> Ignore = new("ignore", "A,B", "Columns to leave out.")
    {
        IsList = true,
        InMessages = OptionNames.Ignore,
        Set = (options, given) => options with { Ignore = given.List() },
    };

    public static readonly OptionSpec<DataOptions> Categorical = new(
        "categorical",
        "A,B",
        "Columns to read as text, whatever they look like."
    )
    {
        IsList = true,
        InMessages = OptionNames.Categorical,
        Set = (options, given) => options with { Categorical = given.List() },
    };

    public static readonly OptionSpec<DataOptions> Numeric = new(
        "numeric",
        "A,B",
        "Columns to keep as numbers, even if they look like ids or codes."
    )
    {
        IsList = true,
        InMessages = OptionNames.Numeric,
        Set = (options, given) => options with { Numeric = given.List() },
    };

    public static readonly OptionSpec<DataOptions> Positive = new(
        "positive",
        "A,B",
        "The labels that make the positive class. All others make the negative one."
    )
    {
        IsList = true,
        InMessages = OptionNames.Positive,
        Set = (options, given) => options with { Positive = given.List() },
    };

    public static readonly OptionSpec<DataOptions> NaValues = new(
        "na-values",
        "A,B",
        "More ways in which a table writes a missing cell, such as -999, or drinks=99 for one column."
    )
    {
        IsList = true,
        InMessages = OptionNames.NaValues,
        Set = (options, given) => options with { NaValues = given.List() },
    };

    public static readonly OptionSpec<DataOptions> Header = new(
        "header",
        "yes|no",
        "Whether a table has a header. Default: told by content."
    )
    {
        Set = (options, given) => options with { Header = given.YesOrNo() },
    };

    public static readonly OptionSpec<DataOptions> HeaderRow = new(
        "header-row",
        "N",
        "The line of the header. Default: the one with the label's name."
    )
    {
        InMessages = OptionNames.HeaderRow,
        Set = (options, given) => options with { HeaderRow = given.Int32() },
    };

    public static readonly OptionSpec<DataOptions> SkipRows = new(
        "skip-rows",
        "N",
        "Rows below the header that are not data. Default: told by content."
    )
    {
        InMessages = OptionNames.SkipRows,
        Set = (options, given) => options with { SkipRows = given.Int32() },
    };

    public static readonly OptionSpec<DataOptions> Footer = new(
        "footer",
        "none|N",
        "Rows at the end that are not data. Default: told by content."
    )
    {
        InMessages = OptionNames.FooterRows,
        Set = (options, given) =>
            options with
            {
                FooterRows = given.Text switch
                {
                    "auto" => null,
                    "none" => 0,
                    _ => given.Int32(),
                },
            },
    };

    public static readonly OptionSpec<DataOptions> BelowLimit = new(
        "below-limit",
        "half|limit|zero|missing",
        "What stands for a measurement such as <0.1."
    )
    {
        InMessages = OptionNames.BelowLimit,
        Set = (options, given) => options with { BelowLimit = given.OneOf<BelowLimit>() },
    };

    public static readonly OptionSpec<DataOptions> DecimalMark = new(
        "decimal-mark",
        "point|comma",
        "How to read 1,234 and 1.234 in a table. Default: told by its other numbers."
    )
    {
        Set = (options, given) => options with { DecimalMark = given.OneOf<DecimalMark>() },
    };

    public static readonly OptionSpec<DataOptions> DateFormat = new(
        "date-format",
        "dmy|mdy|ymd",
        "The order of day, month and year in dates. Default: told by the column."
    )
    {
        InMessages = OptionNames.DateFormat,
        Set = (options, given) => options with { DateFormat = given.Text },
    };

    public static readonly OptionSpec<DataOptions> Sheet = new(
        "sheet",
        "NAME|NUMBER",
        "The sheet of a workbook. Default: the first."
    )
    {
        InMessages = OptionNames.Sheet,
        Set = (options, given) => options with { Sheet = given.Text },
    };

    public static readonly OptionSpec<DataOptions>[] All =
    [
        Format,
        Label,
        Formula,
        Where,
        Weight,
        Offset,
        Exposure,
        Ignore,
        Categorical,
        Numeric,
        Positive,
        NaValues,
        Header,
        HeaderRow,
        SkipRows,
        Footer,
        BelowLimit,
        DecimalMark,
        DateFormat,
        Sheet,
    ];
}
