using Dvr.Disclosure;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>The passages of the preview that differ in a masked run.</summary>
internal static class MaskedPreviewText
{
    public static Passage[] SetUp(SetUpPreview preview) => [Unmasked(preview), Masked(preview)];

    public static Passage OpenPaths() =>
        new(
            "Not stopped:",
            "  The first site of the tree sees the exact total of every sum, however few rows it rests on.",
            "  All other sites together can subtract their parts from a total, and get this site's.",
            "  A total shows this site's part of any term, class or test file that no other site has.",
            "  Rows can sometimes be worked out from totals, above all if the rows are few.",
            "  The other sites' values and classes can add terms and warnings to those listed here."
        );

    private static Passage Unmasked(SetUpPreview preview)
    {
        var names = preview.Names;
        var source = preview.Profile.Sources[0];
        List<string> lines =
        [
            "Sent without a mask:",
            "  the site's name, its min-count and small-cells, the settings of the study, and one hash of the "
                + "whole file",
            "  whether it has offsets and a test file",
        ];
        AddNames("the columns", source.Columns.ConvertAll(column => column.Name));
        AddNames("the units", [.. source.Columns.SelectMany(column => column.Amounts.Keys).Distinct()]);
        AddNames("the classes", names.Classes.FindAll(name => name.Length > 0));
        foreach (var (term, values) in (preview.Plan?.Features.SurveyOrder ?? []).Zip(names.Categories))
        {
            AddNames($"in '{term?.Name}', the values", values);
        }

        if (names.Indices.Length > 0)
        {
            lines.Add(
                Invariant(
                    $"  the {names.Indices.Length:N0} indices in use, even those of a single row; --json lists them"
                )
            );
        }

        return new(lines);

        void AddNames(string what, List<string> values)
        {
            if (values.Count > 0)
            {
                lines.Add($"  {what} {PreviewText.Quoted(values)}");
            }
        }
    }

    private static Passage Masked(SetUpPreview preview)
    {
        const string Opening = "All counts, means and other sums are masked, so that only their totals can be read.";
        if (preview.Guard.IsPooled)
        {
            return new(
                Opening,
                "  Their rows are counted over all sites, by the largest min-count. Only the run can find small cells.",
                "  There are no figures by site."
            );
        }

        var own = preview.Census.Entries[0];
        var leftOut = own.LeftOut is { } count ? Invariant($"{count:N0}") : "a few";
        return new(
            Opening,
            "  But the run asks for FIGURES BY SITE, so rows are counted at this site alone.",
            "  A term, a filter or a fold on the site shows its own sums, and --by-site its own estimates.",
            Invariant($"  All sites learn that {own.Used:N0} rows are used here, and {leftOut} left out.")
        );
    }
}
