using Dvr.Analyses;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Configuration;
using Dvr.Disclosure;
using Dvr.Preparation;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>What <c>site --preview</c> prints, in words for a person who must approve it.</summary>
internal sealed class PreviewText(SetUpPreview preview, TrainingOptions options, ClusterOptions cluster)
{
    private const int MaxTermsListed = 40;
    private readonly SourceProfile _source = preview.Profile.Sources[0];

    public IEnumerable<Passage> Passages() =>
        [
            Opening(),
            Model(),
            .. options.Mask
                ? MaskedPreviewText.SetUp(preview)
                : [Rows(), preview.Plan is { } plan ? Columns(plan) : Features()],
            Withheld(),
            Sums(),
            options.Mask ? MaskedPreviewText.OpenPaths() : OpenPaths(),
        ];

    public static string Quoted(IEnumerable<string> values) =>
        string.Join(", ", values.Select(value => value.Length == 0 ? "(missing)" : $"'{value}'"));

    private static string Describe(Moments numbers) =>
        Invariant($"mean {numbers.Mean:G6} and standard deviation {numbers.Deviation:G6} of {numbers.Count:N0} values");

    private static string Describe(ClassCount count)
    {
        var name = count.Name.Length == 0 ? "of all other labels" : $"'{count.Name}'";
        var rows = count.Rows == 0 ? "a few rows" : TextFormat.Count(count.Rows, "row");
        return $"  the class {name} has {rows}";
    }

    private static string Counts(ColumnEvidence column)
    {
        (long Count, string Kind)[] kinds =
        [
            (column.Numbers.Count, "numbers"),
            .. column.Amounts.Select(unit => (unit.Value, $"amounts in '{unit.Key}'")),
            (column.Dates, "dates"),
            (column.TruthWords, "yes-or-no words"),
            (column.Words, "words"),
        ];
        var counts = kinds.Where(kind => kind.Count > 0).Select(kind => Invariant($"{kind.Count:N0} {kind.Kind}"));
        return column.Values == 0
            ? "its name only"
            : Invariant($"{string.Join(", ", counts)}, {column.Distinct[0].Count:N0} different");
    }

    private static IEnumerable<string> Describe(Column column, ColumnEvidence evidence, ColumnStatistics statistics)
    {
        return Describe(statistics, evidence.Numbers)
            .Prepend($"  '{column.Name}' ({column.Description}): {Counts(evidence)}");
    }

    private static IEnumerable<string> Describe(string term, ColumnStatistics statistics) =>
        Describe(statistics, earlier: default).Prepend($"  the term '{term}':");

    private static IEnumerable<string> Describe(ColumnStatistics statistics, Moments earlier)
    {
        Moments[] moments = [earlier, statistics.Numbers];
        foreach (
            var line in moments
                .Where(numbers => numbers.Count > 0 && !double.IsNaN(numbers.Mean))
                .Select(Describe)
                .Distinct()
        )
        {
            yield return $"      {line}";
        }

        foreach (var outlier in statistics.Outliers)
        {
            yield return Invariant($"      the repeated outlier {outlier}");
        }

        if (statistics.Categories.Count > 0)
        {
            yield return $"      the values {Quoted(statistics.Categories)}";
        }
    }

    private Passage Opening()
    {
        var sites = cluster.Sites.Count == 0 ? "" : $" ({string.Join(", ", cluster.Sites.Select(site => site.Name))})";
        var rule = preview.Guard.IsOn
            ? Invariant($"A name, count or mean is withheld if fewer than {preview.Guard.MinCount} rows ")
                + "stand behind it, but see the end."
            : "With --min-count 1, NOTHING IS WITHHELD: a name or a number of a single row can leave.";
        return new(
            "This is a preview. Nothing has been sent.",
            $"Take all that is listed as sent to be known to every site of the study{sites}.",
            rule
        );
    }

    private Passage Model()
    {
        var columns = preview.Plan?.Features.Table.Columns ?? [];
        var roles = columns.Where(column =>
            column.Role is ColumnRole.Label or ColumnRole.Weight or ColumnRole.Offset or ColumnRole.Exposure
        );
        var features = preview.Schema?.Features;
        var terms = features?.PlacedTerms.Select(placed => placed.Term.Name).ToList() ?? [];
        var more = terms.Count > MaxTermsListed ? Invariant($" and {terms.Count - MaxTermsListed:N0} more") : "";
        var settings = RunSettings
            .ForPeople(options with { Topology = Topology.Complete }, Topology.Complete.Build(2, options.Seed))
            .Where(setting => SettingGroups.Problem.Concat(SettingGroups.Analysis).Any(key => key.Name == setting.Key));
        return new([
            $"The model: {string.Join(", ", settings.Select(setting => $"{setting.Key} = {setting.Value}"))}",
            .. _source.Formula is { } formula ? new[] { $"  the formula is {formula.ReplaceLineEndings(" ")}" } : [],
            .. _source.Where is { } where ? new[] { $"  only the rows where {where.ReplaceLineEndings(" ")}" } : [],
            .. roles.Select(column => $"  '{column.Name}' is {column.Description}"),
            .. _source.Positive.Count > 0 ? new[] { $"  the positive class is {Quoted(_source.Positive)}" } : [],
            terms.Count > 0
                ? $"  the terms are {Quoted(terms.Take(MaxTermsListed))}{more}"
                : $"  this file gives {TextFormat.Count(features?.Count ?? 0, "feature")}",
        ]);
    }

    private Passage Rows()
    {
        var own = preview.Census.Entries[0];
        var leftOut = own.LeftOut is { } count ? Invariant($"{count:N0}") : "a few";
        var classes = preview.Statistics?.Classes ?? _source.Classes;
        var notes = _source.Notes.Concat(preview.Statistics?.Notes ?? []);
        return new([
            "Sent before training, about the site:",
            "  its name, the settings of the study, and one hash of the whole file",
            Invariant($"  {own.Used:N0} rows are used, and {leftOut} left out"),
            .. classes.Select(Describe),
            .. notes.Select(note => $"  the note \"{FlagSpelling.Apply(note)}\""),
        ]);
    }

    private Passage Columns(TablePlan plan)
    {
        // Under a formula, the columns give only counts, and its variables give the means and the values.
        var statistics = preview.Statistics!.Columns;
        var hasFormula = plan.Features.Frame is not null;
        var columns = plan.Features.Table.Columns.Zip(
            _source.Columns,
            hasFormula ? _source.Columns.Select(_ => ColumnStatistics.None) : statistics
        );
        var derived = hasFormula
            ? plan.Features.Columns.Select(column => column.Name).Zip(statistics)
            : plan.Features.DerivedTerms.Select(term => term.Name).Zip(statistics.Skip(plan.Features.Columns.Count));
        return new([
            "Sent before training, about each column:",
            .. columns.SelectMany(column => Describe(column.First, column.Second, column.Third)),
            .. derived.SelectMany(term => Describe(term.First, term.Second)),
            "  Also how the numbers and dates are written, such as their decimal mark, "
                + "and whether any value is withheld.",
            "  If other sites have words in a column of numbers, it is text here too, "
                + "and its frequent values are sent.",
        ]);
    }

    private Passage Features() =>
        new(
            "Sent before training, about the features:",
            Invariant($"  the {preview.Profile.Indices.Length:N0} indices in use, even those of a single row; ")
                + "--json lists them"
        );

    private Passage Withheld()
    {
        var lines = new List<string>();
        foreach (var finding in preview.Guard.Findings)
        {
            lines.Add($"  {FlagSpelling.Apply(finding.Text)}");
            if (finding.Values is { } values)
            {
                lines.Add($"      {Quoted(values)}");
            }
        }

        lines.AddRange(preview.Warnings.Select(warning => $"  {FlagSpelling.Apply(warning)}"));
        return new(["Withheld, or to be checked:", .. lines.DefaultIfEmpty("  nothing")]);
    }

    private Passage Sums()
    {
        List<string> lines = ["Every kind of sum that can be sent, under its subject in the audit file:"];
        var schedule = preview.Schedule(options);
        foreach (var (howOften, subjects) in schedule.All())
        {
            lines.Add($"  {howOften}:");
            lines.AddRange(
                subjects.Select(subject =>
                    $"      {subject.Name}{(schedule.IsMasked(subject) ? " (masked)" : "")}: {subject.Content}"
                )
            );
        }

        lines.Add($"  {Fits()} A crash repeats the set-up, and the passes since the last checkpoint.");
        lines.Add("  On bad input, the line, the column and the kind of fault are sent, but never the cell.");
        return new(lines);
    }

    private string Fits()
    {
        var ofSearch = options.ChooseLambda
            ? Invariant($", and up to {LambdaPath.MaxTrials} times as many to choose λ")
            : "";
        var ofClasses =
            preview.Schema?.Classes.Count > 2 && !options.Loss.Family.FitsClassesTogether ? " for each class" : "";
        var folds = options.FoldsBySite ? Math.Max(1, cluster.Sites.Count) : options.Folds ?? 0L;
        var ofTheta = options.Loss.Family.HasTheta ? Invariant($", and up to {ThetaSearch.MaxTurns} to find θ") : "";
        var ofTests = options.TermTests ? ", and one more to test each term" : "";
        return $"The run has {TextFormat.Count(1 + folds, "fit")}{ofClasses}{ofSearch}{ofTheta}{ofTests}.";
    }

    private Passage OpenPaths()
    {
        List<string> lines =
        [
            "Not stopped:",
            "  These sums are not masked. Rows can sometimes be worked out from them, above all if the rows are few.",
        ];
        if (options.Loss.IsClassifier)
        {
            lines.Add(
                "  The number of rows in each class, and within each term, follows from the sums, however small."
            );
        }

        if (preview.Census.Entries[0].LeftOut is null)
        {
            lines.Add("  How many rows are left out follows from the counts of cells, less the rows used.");
        }

        lines.Add("  The other sites' values and classes can add terms and warnings to those listed here.");
        return new(lines);
    }
}
