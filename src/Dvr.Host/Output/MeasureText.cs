using Dvr.Families;
using Dvr.Text;
using static Dvr.Text.TextFormat;

namespace Dvr.Output;

/// <summary>Measures and counts of rows, for people to read.</summary>
internal static class MeasureText
{
    public static string Describe(Measures measures, Model model)
    {
        var rows = Count(measures.Rows, "row");
        var weighted = measures.Weighted is null ? "" : $"; with their weights, {Listed(measures.Weighted)}";
        return Listed(measures) is { Length: > 0 } figures ? $"{rows}: {figures}{weighted}" : rows;

        string Listed(Measures some) =>
            string.Join(
                ", ",
                Figures(some, model)
                    .Where(figure => figure.Value.Length > 0)
                    .Select(figure => $"{figure.Name} {figure.Value}")
            );
    }

    /// <summary>The pooled measures in a sentence, and each site's in a table.</summary>
    /// <param name="verb">How the sentence starts.</param>
    /// <param name="measures">The measures. Without any, the passage is empty.</param>
    /// <param name="model">The model.</param>
    public static Passage Of(string verb, Measures? measures, Model model)
    {
        if (measures is null)
        {
            return new();
        }

        var known = Figures(measures, model)
            .Where(figure => figure.Value.Length > 0)
            .Select(figure => figure.Name)
            .ToList();
        string[] header = ["site", "rows", .. known];
        List<string[]> table =
            measures.Sites.Count == 0 ? [] : [header, .. measures.Sites.Select(site => Row(site.Key, site.Value))];
        var passage = new Passage([$"{verb} {Describe(measures, model)}."], table);
        if (measures is { CalibrationSlope: { } slope, CalibrationIntercept: { } intercept })
        {
            passage.Notes.Add(
                Invariant(
                    $"Its calibration has the slope {slope:F3} and the intercept {intercept:F3}; ideal are 1 and 0."
                )
            );
        }

        if (measures.AucError is > 0 and var error)
        {
            passage.Notes.Add(
                $"The pooled AUC is from histograms of the scores, and is off by at most {Digits(error, 2)}."
            );
        }

        return passage;

        string[] Row(string site, Measures own) =>
            [
                site,
                Invariant($"{own.Rows:N0}"),
                .. Figures(own, model).Where(figure => known.Contains(figure.Name)).Select(figure => figure.Value),
            ];
    }

    /// <summary>Each site's rows, if there are several sites or some are missing.</summary>
    public static Passage OfSites(IReadOnlyList<SiteRows> sites, IReadOnlyList<string> missing)
    {
        string[] header = ["site", "rows used", "left out"];
        var rows = sites.Select(site =>
            new[]
            {
                site.Name,
                Invariant($"{site.Used:N0}"),
                site.LeftOut is { } leftOut ? Invariant($"{leftOut:N0}") : "a few",
            }
        );
        return new([], sites.Count + missing.Count > 1 && sites.Count > 0 ? [header, .. rows] : [])
        {
            Notes =
                missing.Count == 0
                    ? []
                    : [$"The run went on without {string.Join(", ", missing)}, whose rows are not in the model."],
        };
    }

    private static (string Name, string Value)[] Figures(Measures measures, Model model) =>
        [
            ("accuracy", measures.Accuracy is { } accuracy ? Invariant($"{100 * accuracy:F2}%") : ""),
            ("log loss", Digits(measures.LogLoss, 4)),
            ("AUC", Digits(measures.Auc, 4)),
            ("concordance", Digits(measures.Concordance, 4)),
            ("Brier score", Digits(measures.Brier, 4)),
            ("mean deviance", model.Family.Link == Link.Log ? Digits(measures.Deviance, 4) : ""),
            ("RMSE", Digits(measures.Rmse, 4)),
            ("R²", Digits(measures.R2, 4)),
        ];
}
