using Dvr.Common;
using Dvr.Defaults;
using Dvr.Options;

namespace Dvr.Text;

/// <summary>Rewrites the options that the library's messages name as the flags that set them.</summary>
internal static class FlagSpelling
{
    private static readonly (string Option, string Flag)[] Flags =
    [
        .. OptionCatalog
            .All.Concat<SettingKey>(ReadingOptions.All)
            .Append(ReadingOptions.Keep)
            .Where(key => key.InMessages is not null)
            .Select(key => (key.InMessages!, key.Flag)),
        (OptionNames.ImputeMissing, "--missing impute"),
        (OptionNames.WithHeader, "--header yes"),
        (OptionNames.CsvFormat, "--format csv"),
        (OptionNames.DecimalPoint, "--decimal-mark point"),
        (OptionNames.DecimalComma, "--decimal-mark comma"),
        (OptionNames.FreeIntercept, "--intercept free"),
        (OptionNames.RobustErrors, "--errors robust"),
        (OptionNames.ForSite, "--site"),
        (OptionNames.LimitOfSeparation, "--separation limit"),
        (OptionNames.SquaredLoss, "--loss squared"),
        (OptionNames.SyncMode, "--mode sync"),
        (OptionNames.LiblinearFormat, "--model-format"),
    ];

    public static string Apply(string message) =>
        Flags.Aggregate(message, (soFar, pair) => soFar.Replace(pair.Option, pair.Flag, StringComparison.Ordinal));

    /// <summary>
    /// The same for a study, which has keys in its plan and its policies where other commands have flags. The
    /// result is one line.
    /// </summary>
    public static string AsKeys(string message) =>
        Flags.Aggregate(message.ReplaceLineEndings(" "), (soFar, pair) =>
            soFar.Replace(pair.Option, pair.Flag.TrimStart('-').Replace(" ", " = "), StringComparison.Ordinal)
        );
}
