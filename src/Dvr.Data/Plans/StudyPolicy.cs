using Dvr.Columns;
using Dvr.Files;
using Dvr.Options;
using Dvr.Plans;

namespace Dvr;

/// <summary>What a site lets a study do. No plan can weaken it. The defaults are those of a policy file.</summary>
public sealed record StudyPolicy
{
    private const int MaxBytes = 1 << 20;

    private static readonly OptionSpec<StudyPolicy>[] Keys =
    [
        new("approval", "")
        {
            Set = (policy, given) =>
                policy with
                {
                    ApprovesAll = given.OneOf(["manual", "automatic"], name => name) == "automatic",
                },
        },
        new("analysts", "") { IsList = true, Set = (policy, given) => policy with { Analysts = given.List() } },
        new("never", "") { IsList = true, Set = (policy, given) => policy with { Never = given.List() } },
        new("min-count", "") { Set = (policy, given) => policy with { MinCount = AtLeastOne(given) } },
        new("min-rows", "") { Set = (policy, given) => policy with { MinRows = AtLeastOne(given) } },
        new("small-cells", "") { Set = (policy, given) => policy with { SmallCells = given.OneOf<SmallCells>() } },
        new("time-limit", "") { Set = (policy, given) => policy with { TimeLimit = given.Time() } },
        new("require-mask", "") { Set = (policy, given) => policy with { RequireMask = given.IsOn() } },
        new("figures-by-site", "")
        {
            Set = (policy, given) =>
                policy with
                {
                    AllowFiguresBySite = given.OneOf(["allow", "refuse"], name => name) == "allow",
                },
        },
    ];

    /// <summary>The columns that no map or plan may read.</summary>
    public IReadOnlyList<string> Never { get; init; } = [];

    /// <summary>The fewest rows that a count or any other figure may rest on. With 1, nothing is withheld.</summary>
    public int MinCount { get; init; } = DisclosureGuard.DefaultAtSite;

    /// <summary>The site declines an analysis for which it has fewer rows.</summary>
    public int? MinRows { get; init; }

    /// <summary>What becomes of a model whose sums would set a few rows apart.</summary>
    public SmallCells SmallCells { get; init; } = SmallCells.Refuse;

    /// <summary>Whether it declines an analysis whose sums are not masked.</summary>
    public bool RequireMask { get; init; }

    /// <summary>Whether it answers an analysis that sets its own part apart in spite of the masks.</summary>
    public bool AllowFiguresBySite { get; init; } = true;

    /// <summary>The policy of a study on local files, unless it is given one.</summary>
    internal static StudyPolicy WithholdingNothing { get; } = new() { MinCount = 1, SmallCells = SmallCells.Allow };

    /// <summary>Whether a standing site runs whatever passes the other rules, without asking its operator.</summary>
    internal bool ApprovesAll { get; init; }

    /// <summary>Who may ask a standing site, or null for all analysts of its cluster.</summary>
    internal IReadOnlyList<string>? Analysts { get; init; }

    /// <summary>How long a standing site works on one analysis.</summary>
    internal TimeSpan TimeLimit { get; init; } = TimeSpan.FromHours(1);

    /// <summary>The rules that an answer depends on, on one line.</summary>
    internal string Definition =>
        Invariant($"{MinCount} {MinRows} {SmallCells} {RequireMask} {AllowFiguresBySite} {Section.Spell(Never)}");

    /// <summary>Reads a file with the keys under <c>policy { }</c>.</summary>
    /// <exception cref="InputException">It has a mistake. The message names the line.</exception>
    public static StudyPolicy Load(string path) => Parse(path, LineReader.ReadAll(path, MaxBytes));

    internal static StudyPolicy Parse(string file, string text) =>
        Section
            .Parse(file, text)
            .Allow("policy")
            .RequiredObject("policy")
            .Allow([.. Keys.Select(key => key.Name)])
            .Bind(new StudyPolicy(), Keys);

    private static int AtLeastOne(SettingValue given) =>
        given.Int32() is >= 1 and var count ? count : throw given.Wrong("1 or more");
}
