using Dvr.Common;

namespace Dvr.Text;

/// <summary>Rewrites the options that the library's messages name as the flags that set them.</summary>
internal static class FlagSpelling
{
    private static readonly (string Option, string Flag)[] Flags =
    [
        (OptionNames.Label, "--label"),
        (OptionNames.Weight, "--weight"),
        (OptionNames.Offset, "--offset"),
        (OptionNames.Exposure, "--exposure"),
        (OptionNames.ImputeMissing, "--missing impute"),
        (OptionNames.Ignore, "--ignore"),
        (OptionNames.Categorical, "--categorical"),
        (OptionNames.Numeric, "--numeric"),
        (OptionNames.Positive, "--positive"),
        (OptionNames.NaValues, "--na-values"),
        (OptionNames.DateFormat, "--date-format"),
        (OptionNames.Sheet, "--sheet"),
        (OptionNames.WithHeader, "--header yes"),
        (OptionNames.CsvFormat, "--format csv"),
        (OptionNames.DecimalPoint, "--decimal-mark point"),
        (OptionNames.DecimalComma, "--decimal-mark comma"),
        (OptionNames.Lambda, "--lambda"),
        (OptionNames.FreeIntercept, "--intercept free"),
        (OptionNames.References, "--reference"),
        (OptionNames.SiteEffects, "--site-effects"),
        (OptionNames.MinCount, "--min-count"),
        (OptionNames.MinRows, "--min-rows"),
        (OptionNames.RobustErrors, "--errors robust"),
        (OptionNames.ForSite, "--site"),
        (OptionNames.SquaredLoss, "--loss squared"),
        (OptionNames.SyncMode, "--mode sync"),
        (OptionNames.LiblinearFormat, "--model-format"),
    ];

    public static string Apply(string message)
    {
        foreach (var (option, flag) in Flags)
        {
            message = message.Replace(option, flag, StringComparison.Ordinal);
        }

        return message;
    }
}
