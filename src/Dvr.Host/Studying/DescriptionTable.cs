using System.Globalization;
using Dvr.Output;
using Dvr.Plans;
using Dvr.Reports;
using Dvr.Studies;

namespace Dvr.Studying;

/// <summary>Lays out a description, or the comparison of the sites, as a paper's table.</summary>
internal static class DescriptionTable
{
    public const string Suppressed = "*";

    private const string Approximate = "≈";

    /// <summary>With more groups than this, the standardised differences are only in the CSV file.</summary>
    private const int MaxGroupsCompared = 3;

    public static PaperTable Of(AnalysisResult analysis)
    {
        var planned = (PlannedDescription)analysis.Planned;
        List<DescribedGroup> groups = [analysis.Groups[^1], .. analysis.Groups.SkipLast(1)];
        var compared = groups.Count - 1 <= MaxGroupsCompared ? groups.Skip(2).ToList() : [];
        string[] header =
        [
            "",
            .. groups.Select(group => $"{TitleOf(group)}\n(n = {Count(group.Rows)})"),
            .. compared.Select(group => compared.Count == 1 ? "SMD" : $"SMD\n{TitleOf(group)}"),
        ];
        var cells = analysis.Cells.ToDictionary(cell => (cell.Variable, cell.Level, cell.Group));
        List<PaperRow> rows = [.. planned.Variables.SelectMany(RowsOf)];
        var by =
            planned.HasSitesAsGroups ? ", by site"
            : planned.By is null ? ""
            : $", by {planned.By.Title}";
        string?[] notes =
        [
            "Percentages are of the rows that have a value.",
            compared.Count == 0 ? null : $"SMD: standardised mean difference from {TitleOf(groups[1])}.",
            .. NotesOnMarks(rows, analysis.Answer.MinCount),
        ];
        return new($"Characteristics{by} ({StudyReport.Scope(analysis)})", header, rows, [.. notes.OfType<string>()]);

        IEnumerable<PaperRow> RowsOf(PlanVariable variable)
        {
            var first = variable.Levels.FirstOrDefault();
            yield return new(variable.Title + (first is null ? "" : ", n (%)"), []);
            foreach (var level in variable.Levels)
            {
                yield return Row(
                    TermLabels.OfLevel(level),
                    level,
                    cell => Share(cell.N, cell.Percent),
                    hasDifferences: true
                );
            }

            if (first is null)
            {
                var all = cells[(variable.Name, null, DescriptionCell.AllRows)];
                var decimals = DecimalsFor(all.Sd ?? all.Q3?.Value - all.Q1?.Value);
                yield return Row(
                    "Mean (SD)",
                    first,
                    cell => cell.N == 0 ? "" : MeanAndDeviation(variable, cell, decimals),
                    hasDifferences: true
                );
                yield return Row(
                    "Median [Q1, Q3]",
                    first,
                    cell => cell.N == 0 ? "" : Quartiles(variable, cell, decimals),
                    hasDifferences: false
                );
            }

            if (groups.Exists(group => cells[(variable.Name, first, group.Name)].Missing != 0))
            {
                yield return Row("Missing", first, cell => Count(cell.Missing), hasDifferences: false);
            }

            PaperRow Row(string label, string? level, Func<DescriptionCell, string> text, bool hasDifferences) =>
                new(
                    label,
                    [
                        .. groups.Select(group => text(cells[(variable.Name, level, group.Name)])),
                        .. compared.Select(group =>
                            hasDifferences ? Fixed(cells[(variable.Name, level, group.Name)].Smd, decimals: 2) : ""
                        ),
                    ],
                    IsIndented: true
                );
        }
    }

    public static PaperTable OfSites(StudyResult result)
    {
        var sites = result.SiteProfiles.Select(cell => cell.Group).Distinct().ToList();
        var cells = result.SiteProfiles.ToDictionary(cell => (cell.Variable, cell.Level, cell.Group));
        List<PaperRow> rows = [.. result.Plan.Comparison.Variables.SelectMany(RowsOf)];
        return new(
            "The included rows of each site",
            ["", .. sites],
            rows,
            [
                "Percentages are of all included rows. An empty cell is one that its site does not show.",
                .. NotesOnMarks(rows, result.FlowResult.Answer.MinCount),
            ]
        );

        IEnumerable<PaperRow> RowsOf(PlanVariable variable)
        {
            yield return new(variable.Title, []);
            foreach (var level in variable.Levels)
            {
                yield return Row(TermLabels.OfLevel(level), level, Percent);
            }

            if (variable.Levels.Count == 0)
            {
                var spreads = sites
                    .Select(site => cells.GetValueOrDefault((variable.Name, null, site)))
                    .Select(cell => cell?.Q3?.Value - cell?.Q1?.Value);
                var decimals = DecimalsFor(spreads.Where(spread => spread > 0).Min());
                yield return Row("Median [Q1, Q3]", null, cell =>
                    cells[(variable.Name, SiteProfiles.MissingLevel, cell.Group)].Percent == 100
                        ? ""
                        : Quartiles(variable, cell, decimals)
                );
            }

            if (
                result.SiteProfiles.Any(cell =>
                    cell is { Level: SiteProfiles.MissingLevel, Percent: not 0 } && cell.Variable == variable.Name
                )
            )
            {
                yield return Row("Missing", SiteProfiles.MissingLevel, Percent);
            }

            PaperRow Row(string label, string? level, Func<DescriptionCell, string> text) =>
                new(
                    label,
                    [
                        .. sites.Select(site =>
                            cells.TryGetValue((variable.Name, level, site), out var cell) ? text(cell) : ""
                        ),
                    ],
                    IsIndented: true
                );
        }

        static string Percent(DescriptionCell cell) =>
            cell.Percent is null ? Suppressed : Invariant($"{cell.Percent}%");
    }

    /// <summary>
    /// The standardised difference of each number and level from the first group, if there are groups.
    /// </summary>
    public static IEnumerable<Figure> Draw(AnalysisResult analysis)
    {
        var variables = ((PlannedDescription)analysis.Planned).Variables.ToDictionary(variable => variable.Name);
        var hasSeveral = analysis.Groups.Count > 3;
        var differences = analysis.Cells.Where(cell =>
            cell.Smd is not null && (variables[cell.Variable].Levels is not [var first, _] || cell.Level != first)
        );
        List<Coefficient> lines =
        [
            .. differences
                .Take(CoefficientText.MaxListedInFull)
                .Select(cell => new Coefficient(LabelOf(cell), cell.Smd!.Value)),
        ];
        var title = $"standardised difference from {TitleOf(analysis.Groups[0])}";
        return lines.Count == 0
            ? []
            : [ForestPlot.Draw("differences", title, lines, Figure.PlainText(title), isRatio: false)];

        string LabelOf(DescriptionCell cell) =>
            (variables[cell.Variable].Label ?? cell.Variable)
            + (cell.Level is null ? "" : $": {TermLabels.OfLevel(cell.Level)}")
            + (hasSeveral ? $" ({cell.Group})" : "");
    }

    public static string Count(long? rows) => rows is null ? Suppressed : Invariant($"{rows:N0}");

    public static IEnumerable<string> NotesOnMarks(List<PaperRow> rows, int minCount)
    {
        var cells = rows.SelectMany(row => row.Cells).ToList();
        if (cells.Exists(cell => cell.Contains(Suppressed)))
        {
            yield return Invariant(
                $"{Suppressed} Suppressed: it rests on fewer than {minCount} rows, or would give such a figure away."
            );
        }

        if (cells.Exists(cell => cell.Contains(Approximate)))
        {
            yield return $"{Approximate} Known only to lie within a bracket that is wider than its last digit; "
                + "results.json has that.";
        }
    }

    /// <summary>A number with a true minus sign. Null gives the empty string.</summary>
    public static string Fixed(double? number, int decimals) =>
        number is { } known
            ? (Math.Round(known, decimals) + 0.0)
                .ToString(Invariant($"N{decimals}"), CultureInfo.InvariantCulture)
                .Replace('-', '−')
            : "";

    private static string TitleOf(DescribedGroup group) =>
        group.Name == DescriptionCell.AllRows ? "All" : TermLabels.OfLevel(group.Name);

    /// <summary>Enough for two digits of the spread, and at least one unless that is large.</summary>
    private static int DecimalsFor(double? spread) =>
        spread > 0 ? (int)Math.Clamp(1 - Math.Floor(Math.Log10(spread.Value / 3)), 0, 12) : 1;

    private static string Share(long? rows, double? percent) =>
        rows is null or 0 || percent is null ? Count(rows) : $"{Count(rows)} ({Fixed(percent, decimals: 1)})";

    private static string Value(PlanVariable variable, double value, int decimals) =>
        variable.Type == VariableType.Date ? variable.Spell(Math.Round(value)) : Fixed(value, decimals);

    private static string MeanAndDeviation(PlanVariable variable, DescriptionCell cell, int decimals) =>
        (cell.Mean, cell.Sd) switch
        {
            (null, _) => Suppressed,
            ({ } mean, null) => Value(variable, mean, decimals),
            ({ } mean, var deviation) => variable.Type == VariableType.Date
                ? $"{Value(variable, mean, decimals)}\n({Fixed(deviation, 0)} days)"
                : $"{Fixed(mean, decimals)} ({Fixed(deviation, decimals)})",
        };

    private static string Quartiles(PlanVariable variable, DescriptionCell cell, int decimals)
    {
        var lastDigit = variable.Type == VariableType.Date ? 1 : Math.Pow(10, -decimals);
        var gap = variable.Type == VariableType.Date ? '\n' : ' ';
        return cell.Median is null ? Suppressed : $"{Of(cell.Median)}{gap}[{Of(cell.Q1)},{gap}{Of(cell.Q3)}]";

        string Of(Quantile? quantile) =>
            quantile is null
                ? Suppressed
                : (quantile.High - quantile.Low > 2.01 * lastDigit ? Approximate : "")
                    + Value(variable, quantile.Value, decimals);
    }
}
