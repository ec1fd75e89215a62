using Dvr.Columns;

namespace Dvr.Configuration;

/// <summary>The settings by which a site controls what leaves it.</summary>
internal static class GuardKeys
{
    public static readonly SettingKey MinCount = new(
        "min-count",
        "K",
        "Withhold names, counts and means that rest on fewer than K rows. Default: 3 at a site, else 1."
    );
    public static readonly SettingKey MinRows = new(
        "min-rows",
        "K",
        "Refuse to take part with fewer than K usable rows."
    );
    public static readonly SettingKey Preview = new(
        "preview",
        null,
        "Only print what this site would send and withhold."
    );
    public static readonly SettingKey Audit = new(
        "audit",
        "FILE",
        "Append a record of all that this site sends, as JSON lines."
    );

    /// <summary>
    /// The options at a real site. The settings file is shared, so it can raise a guard but not lower it.
    /// </summary>
    public static TrainingOptions AtSite(TrainingOptions options, Settings settings, Action<string> warn)
    {
        var minCount = options.MinCount ?? DisclosureGuard.DefaultAtSite;
        if (settings.IsFromFile(MinCount) && minCount < DisclosureGuard.DefaultAtSite)
        {
            minCount = DisclosureGuard.DefaultAtSite;
            warn(
                Invariant(
                    $"the settings file cannot lower min-count, which stays {minCount}; only {MinCount.Flag} can."
                )
            );
        }

        return options with
        {
            MinCount = minCount,
            IsMinRowsShared = settings.IsFromFile(MinRows),
            IsCategoricalShared = settings.IsFromFile(SettingKeys.Categorical),
        };
    }
}
