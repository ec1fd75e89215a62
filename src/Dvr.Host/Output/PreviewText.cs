using Dvr.Analyses;
using Dvr.Cells;
using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Defaults;
using Dvr.Disclosure;
using Dvr.Methods;
using Dvr.Methods.Dvr;
using Dvr.Methods.Tree;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>What <c>site --preview</c> prints, in words for a person who must approve it.</summary>
internal sealed class PreviewText(SetUpPreview preview, TrainingOptions options, ClusterOptions cluster)
{
    private readonly SourceProfile _source = preview.Profile.Sources[0];

    public IEnumerable<Passage> Passages() =>
        [Opening(), Rows(), preview.Plan is { } plan ? Columns(plan) : Features(), Withheld(), Training()];

    private static string Quoted(IEnumerable<string> values) =>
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

    private static IEnumerable<string> Describe(Term term, ColumnStatistics statistics) =>
        Describe(statistics, earlier: default).Prepend($"  the term '{term.Name}':");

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
            ? Invariant($"A name, count or mean leaves only if at least {preview.Guard.MinCount} rows stand behind it.")
            : "With --min-count 1, NOTHING IS WITHHELD: a name or a number of a single row can leave.";
        return new(
            "This is a preview. Nothing has been sent.",
            $"Take all that is listed as sent to be known to every site of the study{sites}.",
            rule
        );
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
            "  how many of their numbers are not 0, and the sum of the squares of all",
            $"  {AutoPlanner.FeatureSum.Content}, if DVR trains",
        ]);
    }

    private Passage Columns(TablePlan plan)
    {
        var columns = plan.Features.Columns.Zip(_source.Columns, preview.Statistics!.Columns);
        var derived = plan.Features.DerivedTerms.Zip(preview.Statistics.Columns.Skip(plan.Features.Columns.Count));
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

        lines.AddRange((preview.Plan?.Warnings ?? []).Select(warning => $"  {FlagSpelling.Apply(warning)}"));
        return new(["Withheld, or to be checked:", .. lines.DefaultIfEmpty("  nothing")]);
    }

    private Passage Training()
    {
        var needs = ProblemRequirements.Of(options);
        var methods =
            options.Method == MethodCatalog.Auto
                ? MethodChoice.Candidates.Where(method => method.Can(needs)).ToList()
                : [MethodCatalog.Find(options.Method)];
        List<string> lines = ["Sent during training, and never a row itself:"];
        if (methods.Exists(method => method != MethodCatalog.Newton))
        {
            lines.Add("  in every pass, vectors with one number for each feature, which are weighted sums of the rows");
        }

        AddFor(MethodCatalog.Subspace, "in every pass", SubspaceSolver.Sum);
        AddFor(MethodCatalog.Newton, "in every pass", NewtonSolver.PassSum);
        if (options.L1Ratio > Certifier.NearlyPureL1)
        {
            AddFor(MethodCatalog.DvrAuto, "towards the end", SupportRefinement.Sum);
        }

        lines.Add("  the total loss of the rows, and the site's progress");
        var request = new RunRequest(options, preview.Census.HasTestFiles, IsOverNetwork: true);
        var wanted = NodeProgram.FollowUps.Where(followUp => followUp.IsWanted(request));
        var contents = wanted.Select(followUp => followUp.Sends.Content).Except([NewtonSolver.PassSum.Content]);
        contents =
            options.Errors == StandardErrors.Robust ? contents.Append(StatisticsEstimator.Leverage.Content) : contents;
        lines.AddRange(contents.Select(content => $"  after training, {content}"));

        lines.Add("  on bad input, the line, the column and the kind of fault, but never the cell");
        lines.Add(
            "These sums are not masked. Rows can sometimes be worked out from them, above all if the rows are few."
        );
        return new(lines);

        void AddFor(MethodEntry method, string when, Subject sum)
        {
            if (methods.Contains(method))
            {
                var condition = methods.Count == 1 ? "" : $" if {method.Name} is quickest";
                lines.Add($"  {when}{condition}, {sum.Content}");
            }
        }
    }
}
