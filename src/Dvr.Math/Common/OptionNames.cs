namespace Dvr.Common;

/// <summary>
/// How the library's messages name an option: as a program would write it. The library knows no command line, so the
/// tool replaces these names with its flags when it prints a message.
/// </summary>
internal static class OptionNames
{
    public const string Label = "DataOptions.Label";
    public const string Weight = "DataOptions.Weight";
    public const string Offset = "DataOptions.Offset";
    public const string Exposure = "DataOptions.Exposure";
    public const string ImputeMissing = "MissingCells.Impute";

    public const string Ignore = "DataOptions.Ignore";
    public const string Categorical = "DataOptions.Categorical";

    public const string Numeric = "DataOptions.Numeric";
    public const string Positive = "DataOptions.Positive";
    public const string NaValues = "DataOptions.NaValues";
    public const string DateFormat = "DataOptions.DateFormat";
    public const string Sheet = "DataOptions.Sheet";
    public const string HeaderRow = "DataOptions.HeaderRow";
    public const string SkipRows = "DataOptions.SkipRows";
    public const string FooterRows = "DataOptions.FooterRows";
    public const string BelowLimit = "DataOptions.BelowLimit";
    public const string WithHeader = "DataOptions.Header = true";
    public const string CsvFormat = "DataFormat.Csv";
    public const string DecimalPoint = "DecimalMark.Point";
    public const string DecimalComma = "DecimalMark.Comma";
    public const string Lambda = "TrainingOptions.Lambda";
    public const string FreeIntercept = "InterceptKind.Free";
    public const string References = "TrainingOptions.References";
    public const string SiteEffects = "TrainingOptions.SiteEffects";
    public const string MinCount = "TrainingOptions.MinCount";
    public const string MinRows = "TrainingOptions.MinRows";
    public const string SmallCells = "TrainingOptions.SmallCells";
    public const string Formula = "DataOptions.Formula";
    public const string Where = "DataOptions.Where";
    public const string Keep = "DataOptions.Keep";
    public const string LimitOfSeparation = "Separation.Limit";
    public const string Mask = "TrainingOptions.Mask";
    public const string RobustErrors = "StandardErrors.Robust";
    public const string ForSite = "Model.ForSite";
    public const string SquaredLoss = "Loss.Squared";
    public const string SyncMode = "TrainingMode.Sync";
    public const string LiblinearFormat = "ModelFormat.Liblinear";
}
